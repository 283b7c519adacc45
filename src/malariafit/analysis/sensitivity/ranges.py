"""Ranges for a model's parameters, and samples that cover them evenly."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from malariafit.arrays import Array, Values, selected
from malariafit.model.dynamics.forcing import is_made_of_waves, period_of, repeats
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.model.model import Model
from malariafit.results.prcc import RangeSource

SHARES = np.linspace(0, 1, 101)
CENTRAL = 0.95  # of a prior
SPREAD = 1.25  # without stated ranges, a parameter runs from its value divided by this to its value times this
BISECTIONS = 20
NARROWEST = 1.0001  # the ratio of a range's ends


@dataclass(frozen=True)
class Range:
    source: RangeSource
    quantiles: Array  # at `SHARES`

    @classmethod
    def uniform(cls, source: RangeSource, low: float, high: float) -> Self:
        return cls(source, low + (high - low) * SHARES)

    @classmethod
    def published(cls, low: float, high: float) -> Self:
        """A log-uniform range, since a published one can span orders of magnitude. Uniform if it reaches zero."""
        return cls("published", low * (high / low) ** SHARES) if low > 0 else cls.uniform("published", low, high)

    @classmethod
    def of_a_prior(cls, draws: Array) -> Self:
        return cls("prior", np.quantile(draws, 0.5 + CENTRAL * (SHARES - 0.5)))

    def at(self, shares: Array) -> Array:
        return np.interp(shares, SHARES, self.quantiles)


def default_ranges(model: Model, values: Values, names: Iterable[str] | None = None) -> dict[str, tuple[float, float]]:
    """A range about each parameter's median, within its bounds and short of where the model loses its R0.

    So a coverage that has no stated bounds still ends at 1, where the rate of infection would turn negative.
    """
    middle, ranges = {name: np.median(draws, keepdims=True) for name, draws in values.items()}, {}
    for name in model.active_parameters if names is None else names:
        value, (low, high) = float(middle[name][0]), model.bounds(name)
        if 0 < value < high:
            ranges[name] = (max(value / SPREAD, low), min(value * SPREAD, high))
    narrowed = _with_an_r0(model, middle, ranges) if ranges else {}
    return {name: (low, high) for name, (low, high) in narrowed.items() if high > NARROWEST * low}


def _with_an_r0(model: Model, middle: Values, ranges: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """The ranges, with each end moved in by bisection until it has an R0. The other parameters stay at `middle`."""
    names, centres = np.repeat(list(ranges), 2), np.repeat([middle[name][0] for name in ranges], 2)
    period = period_of(model, middle) if is_made_of_waves(model) else None

    def has_an_r0(trials: Array) -> Array:
        changes = {name: np.where(names == name, trials, middle[name]) for name in ranges}
        values = model.varied(selected(middle, [0] * len(names)), changes)
        return np.isfinite(mean_r0(model, values)) & (repeats(model, values, period) if period else True)

    outside = np.ravel(list(ranges.values()))
    if (is_usable := has_an_r0(outside)).all() or not has_an_r0(centres).all():
        return ranges
    inside = np.where(is_usable, outside, centres)
    for _ in range(BISECTIONS):
        trials = (inside + outside) / 2
        is_usable = has_an_r0(trials)
        inside, outside = np.where(is_usable, trials, inside), np.where(is_usable, outside, trials)
    return {name: (low, high) for name, (low, high) in zip(ranges, inside.reshape(-1, 2).tolist(), strict=True)}


def latin_hypercube(ranges: Mapping[str, tuple[float, float]], size: int, rng: np.random.Generator) -> Values:
    return {
        name: low + (high - low) * (rng.permutation(size) + rng.random(size)) / size
        for name, (low, high) in ranges.items()
    }


def grid(ranges: Mapping[str, tuple[float, float]], points: int) -> Values:
    """A full grid, with `points` evenly spaced values of each parameter. The first runs fastest."""
    axes = np.meshgrid(*(np.linspace(low, high, points) for low, high in ranges.values()))
    return {name: axis.ravel() for name, axis in zip(ranges, axes, strict=True)}
