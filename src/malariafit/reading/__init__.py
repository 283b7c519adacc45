"""Reading a user's files into checked series of counts."""
