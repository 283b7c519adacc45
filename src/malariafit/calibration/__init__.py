"""Priors, observation models, least squares, MCMC, checks and forecasts."""
