"""Turning a sheet into records of place, period and count: where its table is, and what each column holds."""
