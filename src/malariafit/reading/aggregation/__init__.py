"""Adding up the rows or columns of one place and period, but never a total with its parts, nor unlike things."""
