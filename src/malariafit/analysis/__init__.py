"""A series and settings in, typed results out. Nothing here reads or writes a file."""
