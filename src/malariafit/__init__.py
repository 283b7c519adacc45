"""Malaria surveillance counts to calibrated transmission models and decisions."""
