"""A user's map to outlines that are matched to the places of the counts."""
