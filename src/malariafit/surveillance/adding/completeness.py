"""How complete a sum is, from which of its parts reported, each weighted by its usual size."""

import numpy as np

from malariafit.arrays import Array

ROUNDS = 10  # of fitting sizes and levels in turn
AS_GOOD_AS_WHOLE = 0.99
LEAST_MISSED = 3.0  # cases that a silent part would have had; with fewer, its silence may well be a zero


def completeness_of(counts: Array, per_year: float) -> Array:
    """`counts` are (part, period), NaN where not reported. NaN where no part reported."""
    reported, values = np.isfinite(counts), np.nan_to_num(counts)
    level = np.ones(counts.shape[1])
    for _ in range(ROUNDS):
        sizes = values.sum(axis=1) / np.maximum(reported @ level, 1e-9)
        level = values.sum(axis=0) / np.maximum(sizes @ reported, 1e-9)
    missed = ~reported & _in_service(reported, per_year) & (np.outer(sizes, level) >= LEAST_MISSED)
    if not (counts == 0).any():  # then a part that has had so few is silent when it has none, as in a tally of cases
        missed &= np.where(reported, counts, np.inf).min(axis=1, keepdims=True) > LEAST_MISSED
    came_in, missing = sizes @ reported, sizes @ missed
    shares = np.divide(came_in, came_in + missing, out=np.ones_like(came_in), where=missing > 0)
    return np.where(reported.any(axis=0), np.where(shares > AS_GOOD_AS_WHOLE, 1, shares), np.nan)


def _in_service(reported: Array, per_year: float) -> Array:
    """From a part's first report on. One that is silent for over a year at the end has closed."""
    opened = np.maximum.accumulate(reported, axis=1)
    reports_again = np.maximum.accumulate(reported[:, ::-1], axis=1)[:, ::-1]
    closed = (~reports_again).sum(axis=1, keepdims=True) > max(per_year, 1)
    return opened & (reports_again | ~closed)
