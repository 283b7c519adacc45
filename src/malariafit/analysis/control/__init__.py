"""Optimal control and cost-effectiveness."""
