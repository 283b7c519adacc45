"""The posterior of one series: priors, noise and forcing; and its checks."""
