"""Kept for the Snakefile of study folders that release 0.1 made."""
