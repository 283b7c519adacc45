"""Checks on what was read: running totals, odd counts, doubtful populations and totals among places."""
