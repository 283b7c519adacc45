"""Partial rank correlation coefficients (Marino, Hogue, Ray and Kirschner, 2008)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.models.model import Model

SPREAD = 1.25  # without stated ranges, a parameter runs from its value divided by this to its value times this
COLLINEAR = 5.0  # variance inflation


@dataclass(frozen=True)
class Prcc:
    parameter: str
    value: float
    lower: float
    upper: float
    flag: str  # "collinear", "not monotone", both, or empty


def default_ranges(model: Model, values: Values) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name in model.active_parameters:
        middle, (low, high) = float(np.median(values[name])), model.bounds(name)
        if 0 < middle < high:
            ranges[name] = (max(middle / SPREAD, low), min(middle * SPREAD, high))
    return ranges


def latin_hypercube(ranges: Mapping[str, tuple[float, float]], size: int, rng: np.random.Generator) -> Values:
    return {
        name: low + (high - low) * (rng.permutation(size) + rng.random(size)) / size
        for name, (low, high) in ranges.items()
    }


def _ranks(values: Array) -> Array:
    """Standardised ranks; ties share their mean."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[which]
    return (ranks - ranks.mean()) / ranks.std()


def prcc(inputs: Values, outcome: Array) -> list[Prcc]:
    """Each varying input's PRCC with a 95% Fisher interval, strongest first. Empty if the outcome does not vary."""
    known = np.isfinite(outcome)
    names = [name for name, column in inputs.items() if known.any() and np.ptp(column[known]) > 0]
    if known.sum() < len(names) + 10 or np.ptp(outcome[known]) == 0:
        return []
    x, y = np.column_stack([_ranks(inputs[name][known]) for name in names]), _ranks(outcome[known])
    error, results = 1.96 / np.sqrt(len(y) - len(names) - 2), []
    for index, name in enumerate(names):
        own, others = x[:, index], np.delete(x, index, axis=1)
        targets = np.column_stack([own, own**2 - 1, y])
        left_own, left_square, left_y = (targets - others @ np.linalg.lstsq(others, targets)[0]).T
        value, bend = (_correlation(part, left_y) for part in (left_own, left_square))
        flags = ["collinear"] * bool(left_own.var() * COLLINEAR < 1)
        # A parabola in standardised ranks turns within their range when its bend is this large against its slope.
        flags += ["not monotone"] * bool(abs(bend) > max(2 * error, 0.5 * abs(value)))
        centre = np.arctanh(np.clip(value, -1 + 1e-12, 1 - 1e-12))
        results.append(
            Prcc(name, value, float(np.tanh(centre - error)), float(np.tanh(centre + error)), ", ".join(flags))
        )
    return sorted(results, key=lambda result: -abs(result.value))


def _correlation(a: Array, b: Array) -> float:
    return float(a @ b / len(a) / (a.std() * b.std())) if min(a.std(), b.std()) > 1e-9 else 0.0
