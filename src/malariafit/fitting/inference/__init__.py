"""Least squares and MCMC for any density that is evaluated in batches. Nothing here knows of malaria."""
