"""Partial rank correlation coefficients (Marino, Hogue, Ray and Kirschner, 2008)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from malariafit.arrays import Array, Values

COLLINEAR = 5.0  # variance inflation
BLOCKS = 50  # of the jackknife
SPARE_SAMPLES = 10  # beyond one for each input


@dataclass(frozen=True)
class Prcc:
    parameter: str
    value: float
    lower: float
    upper: float
    flag: str  # "collinear", "not monotone", both, or empty


def prcc(inputs: Values, outcome: Array) -> list[Prcc]:
    """Each varying input's PRCC with a 95% interval, strongest first. Empty if the outcome does not vary.

    The interval is a jackknife's, on Fisher's scale. His own formula assumes normal residuals, and those of ranks are
    far from it when the outcome is a smooth function of the inputs. The jackknife leaves out blocks of neighbouring
    rows, so it also allows for draws that are correlated with their neighbours.
    """
    known = np.isfinite(outcome)
    names = [name for name, column in inputs.items() if known.any() and np.ptp(column[known]) > 0]
    if not names or known.sum() < len(names) + SPARE_SAMPLES or np.ptp(outcome[known]) == 0:
        return []
    columns = [*(inputs[name] for name in names), outcome]
    # (column, row): the number of each value among its column's distinct values, in rising order.
    levels = np.array([np.unique(column[known], return_inverse=True)[1] for column in columns])
    ranks = _ranks(levels)
    values = _partial_correlations(ranks)
    centres, margins, flags = _fisher(values), _jackknife_margins(levels), _flags(ranks, values)
    results = [
        Prcc(name, float(value), float(np.tanh(centre - margin)), float(np.tanh(centre + margin)), flag)
        for name, value, centre, margin, flag in zip(names, values, centres, margins, flags, strict=True)
    ]
    return sorted(results, key=lambda result: -abs(result.value))


def _ranks(levels: Array) -> Array:
    """Standardised ranks; ties share their mean."""
    ranks = np.empty(levels.shape)
    for row, column in zip(ranks, levels, strict=True):
        counts = np.bincount(column)
        row[:] = (np.cumsum(counts) - (counts - 1) / 2)[column]
    return (ranks - ranks.mean(axis=1, keepdims=True)) / (ranks.std(axis=1, keepdims=True) + 1e-300)


def _partial_correlations(ranks: Array) -> Array:
    """Each column's correlation with the last, given the rest. The ridge allows for identical columns."""
    precision = np.linalg.inv(ranks @ ranks.T / ranks.shape[1] + 1e-12 * np.eye(len(ranks)))
    return np.clip(-precision[-1, :-1] / np.sqrt(np.diag(precision)[:-1] * precision[-1, -1]), -1, 1)


def _fisher(correlations: Array) -> Array:
    return np.arctanh(np.clip(correlations, -1 + 1e-12, 1 - 1e-12))


def _jackknife_margins(levels: Array) -> Array:
    blocks = np.array_split(np.arange(levels.shape[1]), min(BLOCKS, levels.shape[1]))
    without = np.array([_fisher(_partial_correlations(_ranks(np.delete(levels, rows, axis=1)))) for rows in blocks])
    return stdtrit(len(blocks) - 1, 0.975) * np.sqrt((len(blocks) - 1) * without.var(axis=0))


def _flags(ranks: Array, values: Array) -> list[str]:
    inputs, outcome = ranks[:-1].T, ranks[-1]
    by_chance = 4 / np.sqrt(len(outcome) - len(values) - 2)  # four standard errors of a correlation that is zero
    flags = []
    for index, value in enumerate(values):
        column, others = inputs[:, index], np.delete(inputs, index, axis=1)
        targets = np.column_stack([column, column**2 - 1, outcome])
        left_column, left_square, left_outcome = (targets - others @ np.linalg.lstsq(others, targets)[0]).T
        found = []
        if left_column.var() * COLLINEAR < 1:
            found.append("collinear")
        # A parabola in standardised ranks turns within their range when its bend is this large against its slope.
        if abs(_correlation(left_square, left_outcome)) > max(by_chance, 0.5 * abs(value)):
            found.append("not monotone")
        flags.append(", ".join(found))
    return flags


def _correlation(a: Array, b: Array) -> float:
    return float(a @ b / len(a) / (a.std() * b.std())) if min(a.std(), b.std()) > 1e-9 else 0.0
