"""Several rows or columns for one place and period, to one count: never a total with its parts, nor unlike things."""
