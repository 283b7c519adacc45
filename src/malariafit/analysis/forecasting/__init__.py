"""Forecasts, baselines, scores and backtests."""
