"""Single counts that stand far from those on both sides. An epidemic lasts several periods, and is not among them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from malariafit.arrays import Array
from malariafit.reading.quality.steps import lasting_step
from malariafit.reading.quality.usual import Levels, median, nearby, shifted
from malariafit.reading.series import Series

FEWEST_COUNTS = 6
ROUNDS = 3
LEAST_FACTOR = 3.0  # from the usual count
LEAST_SURPRISE = 4.0  # in standard deviations of how the series' other counts stand to their neighbours
APART = 1.8  # the least factor from each neighbour
GROSS_FACTOR, GROSS_SURPRISE = 6.0, 5.0  # from here on it is worth a warning before any fit
CATCH_UP = (0.25, 1.5, 2.8)  # of the usual count: the most in the first period, and the range in the second


@dataclass(frozen=True)
class Outlier:
    index: int  # of the period
    usual: float  # the count that those around it suggest
    kind: Literal["odd", "gross", "held back", "catch-up"]


def outliers_in(series: Series) -> list[Outlier]:
    """The series' outliers. Where the counts take a lasting step, each must also stand out on its own side of it."""
    found = _outliers(series)
    if not found or not (step := lasting_step(series)):
        return found
    earlier, later = (_outliers(series.part(side)) for side in (slice(step.index), slice(step.index, None)))
    on_their_side = {each.index for each in earlier} | {each.index + step.index for each in later}
    return [each for each in found if each.index in on_their_side]


def _outliers(series: Series) -> list[Outlier]:
    """Find outliers in rounds, the worst first, since an outlier makes its neighbours look odd too."""
    found: dict[int, Outlier] = {}
    for _ in range(ROUNDS):
        cases = tuple(None if index in found else count for index, count in enumerate(series.cases))
        worst = _worst(series.replaced(cases=cases))
        if not worst:
            break
        found |= {outlier.index: outlier for outlier in worst}
    if found and series.per_year > 1:
        found |= {outlier.index: outlier for outlier in _catching_up(series, list(found))}
    return [found[index] for index in sorted(found)]


def _worst(series: Series) -> list[Outlier]:
    levels = Levels(series)
    logs, counts = levels.logs, series.counts
    if np.isfinite(logs).sum() < FEWEST_COUNTS or not (counts > 0).any():
        return []
    before, after, earlier, later = (shifted(logs, by) for by in (1, -1, 2, -2))
    between, around = median(np.array([before, after])), median(np.array([before, after, earlier, later]))
    guess, spread = levels.best_of([np.where(np.isfinite(between), between, around), around])
    usual, miss = levels.counts_at(guess), logs - guess
    chance_scatter = 1 / (np.sqrt(usual * counts) / 2 + np.maximum(usual, counts) / 4 + 1)  # of a small count's log
    surprise, side = np.abs(miss) / np.sqrt(spread**2 + chance_scatter), np.sign(miss)

    is_far = (np.abs(miss) > np.log(LEAST_FACTOR)) & (surprise > LEAST_SURPRISE)
    near_a_neighbour = np.fmin(side * (logs - before), side * (logs - after)) < np.log(APART)
    beside_a_zero = np.fmin(shifted(counts, 1), shifted(counts, -1)) == 0
    only_its_zeros_are_odd = (miss > 0) & beside_a_zero & (counts < APART * np.median(counts[counts > 0]))
    is_believed = near_a_neighbour | only_its_zeros_are_odd | _is_ordinary(levels, side)
    oddness = np.nan_to_num(side * (logs - around)) * (is_far & ~is_believed)
    worst = (oddness > np.log(APART)) & ~(oddness < shifted(oddness, 1)) & ~(oddness <= shifted(oddness, -1))
    gross = (np.abs(miss) > np.log(GROSS_FACTOR)) & (surprise > GROSS_SURPRISE)
    return [Outlier(at, usual[at], "gross" if gross[at] else "odd") for at in np.flatnonzero(worst).tolist()]


def _is_ordinary(levels: Levels, side: Array) -> Array:
    """Whether each count is like its time of year in other years, and a count nearby is at least as extreme."""
    logs = levels.logs
    is_seasonal = np.abs(logs - levels.in_other_years(logs)) < np.log(LEAST_FACTOR)
    return is_seasonal & (side * (nearby(logs) - logs) >= 0).any(axis=0)


def _catching_up(series: Series, doubted: list[int]) -> Iterator[Outlier]:
    """Pairs in which one period's cases were reported with the next's, as in the middle of 163, 0, 362, 183."""
    levels, counts = Levels(series), series.counts
    either_side = levels.counts_at((shifted(levels.logs, 1) + shifted(levels.logs, -2)) / 2)
    for index in doubted:
        most, least_after, most_after = either_side[index] * np.array(CATCH_UP)
        if counts[index] < most and least_after < counts[index + 1] < most_after:
            yield Outlier(index, either_side[index], "held back")
            yield Outlier(index + 1, either_side[index], "catch-up")
