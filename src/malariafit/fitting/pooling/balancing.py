"""A few hundred draws whose means and spreads are those of all the thousands, so that a plan hangs less on the seed."""

import numpy as np
from scipy.special import ndtri

from malariafit.arrays import Array

SPREADS_WEIGHT = 0.4  # beside that of the means


def balanced_rows(draws: Array, candidates: Array) -> Array:
    """Choose one index from each row of `candidates`, so that the chosen (draw, quantity) `draws` represent all.

    It starts from the first of each. Then, one at a time, it takes the swap that brings the moments of the normal
    scores nearest to those of all the draws, until none helps. This is balanced sampling (Deville and Tillé, 2004).
    """
    scores = ndtri((draws.argsort(axis=0).argsort(axis=0) + 0.5) / len(draws))
    moments = np.hstack([scores, SPREADS_WEIGHT * scores**2])
    offered = (moments - moments.mean(axis=0))[candidates]  # (row, candidate, moment)
    everyone, picks = np.arange(len(candidates)), np.zeros(len(candidates), int)
    for _ in everyone:
        chosen = offered[everyone, picks]
        errors = (((chosen.sum(axis=0) - chosen)[:, None] + offered) ** 2).sum(axis=2)
        row, pick = np.unravel_index(errors.argmin(), errors.shape)
        if errors[row, pick] >= errors[row, picks[row]]:
            break
        picks[row] = pick
    return candidates[everyone, picks]


def balanced_subset(draws: Array, count: int, rng: np.random.Generator) -> Array:
    """The rows of a balanced sample of `count` distinct draws, or of all the draws if they are fewer."""
    count = min(count, len(draws))
    return balanced_rows(draws, rng.permutation(len(draws))[: len(draws) // count * count].reshape(count, -1))
