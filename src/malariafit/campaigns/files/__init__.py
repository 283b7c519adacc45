"""The history, places and plans files, read as tolerantly as counts are."""
