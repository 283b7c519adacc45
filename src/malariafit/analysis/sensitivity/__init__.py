"""Sensitivity analysis: local indices, partial rank correlation (PRCC) and Sobol indices."""
