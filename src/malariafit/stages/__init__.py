"""Kept for the Snakefile of study folders that the first release made."""
