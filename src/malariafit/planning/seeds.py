"""Random numbers by purpose, so that places and prices which share an uncertainty share its draws."""

import numpy as np
from scipy.special import ndtri

from malariafit.arrays import Array
from malariafit.hashing import digest


def generator(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, int(digest([purpose]), 16)])


def z_scores(seed: int, purpose: str, count: int) -> Array:
    """Evenly spread z-scores, in an order that depends only on the seed and the purpose."""
    return generator(seed, purpose).permutation(ndtri((np.arange(count) + 0.5) / count))


def about_one(spread: float, z_scores: Array) -> Array:
    """Log-normal factors with a mean of exactly 1. `spread` is the standard deviation of their log."""
    factors = np.exp(spread * z_scores)
    return factors / factors.mean()
