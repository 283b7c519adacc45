"""Real campaigns: their products, their files, and what they do to mosquitoes and to children over time."""
