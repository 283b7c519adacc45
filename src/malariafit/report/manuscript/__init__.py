"""The LaTeX manuscript."""
