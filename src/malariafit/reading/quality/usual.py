"""What a period's count would usually be, judged from the series alone, with no model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariafit.arrays import Array
from malariafit.reading.series import LEAST_COMPLETE, Series

NORMAL_MAD = 1.4826  # the standard deviation over the median absolute deviation
LEAST_SPREAD = 0.1  # of the log of a count: real reports are never steadier for long
NEARBY = 6  # periods on each side


def median(values: Array, axis: int = 0) -> Array:
    """Of those that are known; NaN where none is. For many short rows, this is far quicker than `np.nanmedian`."""
    ordered, known = np.sort(values, axis=axis), np.isfinite(values).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, index, axis) for index in (np.maximum(known - 1, 0) // 2, known // 2))
    return ((low + high) / 2).squeeze(axis)


def spread(errors: Array) -> float:
    known = np.abs(errors[np.isfinite(errors)])
    return max(NORMAL_MAD * float(np.median(known)), LEAST_SPREAD) if known.size else np.inf


def shifted(values: Array, by: int) -> Array:
    """Each period gets the value of the one so many before it."""
    moved = np.full(len(values), np.nan)
    if abs(by) < len(values):
        moved[max(by, 0) : len(values) + min(by, 0)] = values[max(-by, 0) : len(values) - max(by, 0)]
    return moved


@dataclass(frozen=True)
class Levels:
    """The log of each count, as if every period were whole and as long as the others."""

    series: Series

    @cached_property
    def exposure(self) -> Array:
        days = np.diff(self.series.edges)
        shares = self.series.shares_in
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
        """Of guesses at the logs, and each corrected by how it missed in other years, the one that misses least.

        With the spread of its misses about each period, which is wider in a stretch where counts are erratic.
        """
        seasonal = [guess + np.nan_to_num(self.in_other_years(self.logs - guess)) for guess in guesses]
        busy = self.series.counts > 0
        misses = [np.abs(self.logs - guess)[busy] for guess in guesses + seasonal]
        best = int(np.argmin([_trimmed_mean(own) for own in misses]))
        guess = (guesses + seasonal)[best]
        own = np.abs(self.logs - guess)
        nearby = np.array([shifted(own, by) for by in range(-NEARBY, NEARBY + 1) if by])
        return guess, np.fmax(spread(misses[best]), median(nearby))


def _trimmed_mean(misses: Array) -> float:
    known = np.sort(misses[np.isfinite(misses)])
    return float(known[: max(int(0.9 * len(known)), 1)].mean()) if known.size else np.inf
