"""Reading a user's map into outlines that are matched to the places of the counts."""
