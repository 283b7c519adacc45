"""How well draws foretold what came."""

import numpy as np

from malariafit.arrays import Array


def crps(draws: Array, truth: Array) -> Array:
    """The continuous ranked probability score of (draw, period) samples (Gneiting and Raftery, 2007)."""
    count = len(draws)
    return np.abs(draws - truth).mean(axis=0) - (2 * np.arange(count) - count + 1) @ np.sort(draws, axis=0) / count**2


def covered(draws: Array, truth: Array, level: float = 0.9) -> Array:
    """Whether each period's equal-tailed interval holds the truth."""
    low, high = np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=0)
    return (low <= truth) & (truth <= high)
