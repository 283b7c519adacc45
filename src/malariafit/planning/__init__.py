"""Plans: which to try, what each would do, what it costs, and which to choose."""
