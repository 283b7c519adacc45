"""The typed results, and their files: the one place that knows the formats and their versions."""
