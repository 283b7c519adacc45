"""One budget across many places."""
