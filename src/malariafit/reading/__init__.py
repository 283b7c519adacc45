"""A user's file to a checked series of counts."""
