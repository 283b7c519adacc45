"""Local sensitivity indices and partial rank correlation."""
