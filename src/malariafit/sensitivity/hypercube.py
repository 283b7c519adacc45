"""Ranges for a model's parameters, and samples that cover them evenly."""

from collections.abc import Iterable, Mapping

import numpy as np

from malariafit.arrays import Values
from malariafit.models.model import Model

SPREAD = 1.25  # without stated ranges, a parameter runs from its value divided by this to its value times this


def default_ranges(model: Model, values: Values, names: Iterable[str] | None = None) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name in model.active_parameters if names is None else names:
        middle, (low, high) = float(np.median(values[name])), model.bounds(name)
        if 0 < middle < high:
            ranges[name] = (max(middle / SPREAD, low), min(middle * SPREAD, high))
    return ranges


def latin_hypercube(ranges: Mapping[str, tuple[float, float]], size: int, rng: np.random.Generator) -> Values:
    return {
        name: low + (high - low) * (rng.permutation(size) + rng.random(size)) / size
        for name, (low, high) in ranges.items()
    }


def grid(ranges: Mapping[str, tuple[float, float]], points: int) -> Values:
    """So many evenly spaced values of each, in every combination. The first runs fastest."""
    axes = np.meshgrid(*(np.linspace(low, high, points) for low, high in ranges.values()))
    return {name: axis.ravel() for name, axis in zip(ranges, axes, strict=True)}
