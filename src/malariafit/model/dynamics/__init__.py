"""Trajectories, reproduction numbers, equilibria and bifurcations of any model."""
