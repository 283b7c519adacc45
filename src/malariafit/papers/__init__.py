"""The published claims, and their recomputation."""
