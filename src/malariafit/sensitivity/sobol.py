"""Sobol indices: the shares of an outcome's variance that each parameter causes, alone and with others.

SciPy computes them, with the estimators of Saltelli and others (2010), from a scrambled Sobol sequence.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.errors import MalariafitError

RESAMPLES = 200
NO_VARIATION = 1e-9  # of the outcome's size


@dataclass(frozen=True)
class SobolIndices:
    """By parameter. The intervals are 95%, from a bootstrap; they are on the wide side for so even a design."""

    first: dict[str, float]
    total: dict[str, float]
    first_interval: dict[str, tuple[float, float]]
    total_interval: dict[str, tuple[float, float]]


def sobol_indices(
    outcome: Callable[[Values], Array], ranges: Mapping[str, tuple[float, float]], samples: int, seed: int
) -> SobolIndices:
    """The parameters are independent, and uniform over their ranges. It takes samples * (parameters + 2) points."""
    from scipy import stats

    if len(ranges) < 2:
        raise MalariafitError("Sobol indices share the variance among parameters. Give the ranges of two or more.")
    size, (lows, highs) = len(ranges), np.array(list(ranges.values())).T
    unit = stats.qmc.Sobol(2 * size, seed=seed).random_base2(int(np.ceil(np.log2(samples))))
    a, b = (lows + (highs - lows) * half for half in np.hsplit(unit, 2))
    design = np.vstack([a, b, *(np.where(np.arange(size) == column, b, a) for column in range(size))])
    found = outcome(dict(zip(ranges, design.T, strict=True))).reshape(size + 2, 1, len(unit))
    if np.ptp(found) <= NO_VARIATION * np.abs(found).max():
        raise MalariafitError("the outcome is the same all over these ranges. Vary other parameters, or widen them.")

    def indices(rows: Array) -> Array:
        parts = {"f_A": found[0][:, rows], "f_B": found[1][:, rows], "f_AB": found[2:, :, rows]}
        result = stats.sobol_indices(func=parts, n=len(rows))
        return np.reshape([result.first_order, result.total_order], (2, size))

    # SciPy's own bootstrap has a jackknife, whose memory grows with the square of the samples.
    rng = np.random.default_rng(seed)
    resampled = [indices(rng.integers(len(unit), size=len(unit))) for _ in range(RESAMPLES)]
    ends = np.moveaxis(np.quantile(resampled, [0.025, 0.975], axis=0), 0, -1).tolist()
    first, total = (dict(zip(ranges, own, strict=True)) for own in indices(np.arange(len(unit))).tolist())
    first_ends, total_ends = (
        {name: (low, high) for name, (low, high) in zip(ranges, own, strict=True)} for own in ends
    )
    return SobolIndices(first, total, first_ends, total_ends)
