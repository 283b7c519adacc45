"""What a period's count would usually be, judged from the series alone, with no model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariafit.arrays import Array
from malariafit.reading.series import LEAST_COMPLETE, Series

NORMAL_MAD = 1.4826  # the standard deviation over the median absolute deviation
LEAST_SPREAD = 0.1  # of the log of a count: real reports are never steadier for long
NEARBY = 6  # periods on each side


def median(values: Array) -> Array:
    """The median over axis 0, ignoring NaN; NaN if all are. On short axes it is far quicker than `np.nanmedian`."""
    ordered, known = np.sort(values, axis=0), np.isfinite(values).sum(axis=0, keepdims=True)
    low, high = (np.take_along_axis(ordered, index, 0) for index in (np.maximum(known - 1, 0) // 2, known // 2))
    return ((low + high) / 2).squeeze(0)


def spread(errors: Array) -> float:
    known = np.abs(errors[np.isfinite(errors)])
    return max(NORMAL_MAD * float(np.median(known)), LEAST_SPREAD) if known.size else np.inf


def shifted(values: Array, by: int) -> Array:
    """The values moved `by` periods later, with NaN in the periods that are left."""
    moved = np.full(len(values), np.nan)
    if abs(by) < len(values):
        moved[max(by, 0) : len(values) + min(by, 0)] = values[max(-by, 0) : len(values) - max(by, 0)]
    return moved


def nearby(values: Array) -> Array:
    """The values of the `NEARBY` periods on each side of every period, as (neighbour, period)."""
    return np.array([shifted(values, by) for by in range(-NEARBY, NEARBY + 1) if by])


@dataclass(frozen=True)
class Levels:
    """The log of each count, as if every period were completely reported and as long as the others."""

    series: Series

    @cached_property
    def exposure(self) -> Array:
        days = np.diff(self.series.edges)
        shares = self.series.reporting_rates
        return np.where(shares >= LEAST_COMPLETE, shares * days / np.median(days), np.nan)

    @cached_property
    def logs(self) -> Array:
        return np.log(self.series.counts / self.exposure + 0.5)

    def counts_at(self, logs: Array) -> Array:
        return np.maximum(np.exp(logs) - 0.5, 0) * self.exposure

    def in_other_years(self, values: Array) -> Array:
        """The median of the values at the same time of the three years before and after."""
        year = self.series.per_year
        if year == 1:
            return np.full(len(values), np.nan)
        return median(np.array([shifted(values, years * year) for years in (-3, -2, -1, 1, 2, 3)]))

    def best_of(self, guesses: list[Array]) -> tuple[Array, Array]:
        """The guess at the logs that misses least, and the spread of its misses around each period.

        Each guess is also tried corrected by how it missed in other years. The spread widens where counts are erratic.
        """
        seasonal = [guess + np.nan_to_num(self.in_other_years(self.logs - guess)) for guess in guesses]
        busy = self.series.counts > 0
        misses = [np.abs(self.logs - guess)[busy] for guess in guesses + seasonal]
        best = int(np.argmin([_trimmed_mean(each) for each in misses]))
        guess = (guesses + seasonal)[best]
        return guess, np.fmax(spread(misses[best]), median(nearby(np.abs(self.logs - guess))))


def _trimmed_mean(misses: Array) -> float:
    known = np.sort(misses[np.isfinite(misses)])
    return float(known[: max(int(0.9 * len(known)), 1)].mean()) if known.size else np.inf
