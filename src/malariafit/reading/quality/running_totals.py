"""Noticing counts that are running totals, and turning them into new cases."""

from collections import Counter

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError, listed
from malariafit.reading.series import Series
from malariafit.remarks import Remark

_FEWEST_COUNTS = 8  # a shorter series may only rise because the season does
_SHORTEST_YEARLY_RUN = 10  # periods of rising, to tell totals that restart each year from a season
_RISING_SHARE = 0.6  # of the steps; the others are periods without a case
_LARGEST_CORRECTION, _MOST_CORRECTED = 0.1, 0.1  # of a total, and of the periods
_SLOWEST_PACE = 0.25  # n like counts add up to n times the first; a running total reaches this share of that


def as_new_cases(all_series: list[Series], cumulative: bool | None, named_so: bool, source: str) -> list[Series]:
    """The series, differenced if `cumulative`. Where the user has not said, and most look so, they are asked."""
    if cumulative:
        return [_differenced(series, source) for series in all_series]
    if cumulative is None:
        rising = sum(_looks_cumulative(series, named_so) for series in all_series)
        if rising > len(all_series) / 2:
            raise MalariafitError(
                f"{source}: the counts hardly ever fall, as running totals do. Give --cumulative if they are, "
                "or --no-cumulative if each is the new cases of its period."
            )
    return all_series


def _looks_cumulative(series: Series, named_so: bool) -> bool:
    """Whether counts only rise, throughout or for a year at a time, and either their name or their pace says so."""
    reported = np.flatnonzero(np.isfinite(series.counts))
    if len(reported) < 2:
        return False
    counts = _without_corrections(series.counts[reported])
    falls = np.flatnonzero(np.diff(counts) < 0) + 1
    # Totals restart whole years apart, as in months 12, 24 and 48. In a yearly series that says nothing.
    if falls.size and (series.per_year == 1 or (np.diff(reported[falls]) % series.per_year).any()):
        return False
    runs = np.split(counts, falls)
    if falls.size and max(map(len, runs)) < min(_SHORTEST_YEARLY_RUN, series.per_year):
        return False
    if named_so:
        return True
    can_judge_pace = len(counts) >= _FEWEST_COUNTS and series.per_year > 1
    return can_judge_pace and all(map(_grows_like_a_total, runs))


def _without_corrections(totals: Array) -> Array:
    """A running total that falls a little was corrected, so the earlier totals are lowered to it.

    If such falls are many, these are no running totals, and they stay.
    """
    falls = np.flatnonzero(np.diff(totals) < 0) + 1
    is_slight = totals[falls] >= (1 - _LARGEST_CORRECTION) * totals[falls - 1]
    if is_slight.sum() > _MOST_CORRECTED * len(totals):
        return totals
    return np.concatenate([np.minimum.accumulate(run[::-1])[::-1] for run in np.split(totals, falls[~is_slight])])


def _grows_like_a_total(run: Array) -> bool:
    """True of 10, 20, 30 ... 240, and not of a slow rise such as 100, 101, 102 ... 124."""
    steps = np.diff(run)
    mostly_rises = (steps > 0).sum() >= _RISING_SHARE * len(steps)
    return bool(mostly_rises and run[-1] >= _SLOWEST_PACE * len(run) * run[0])


def _differenced(series: Series, source: str) -> Series:
    """The new cases in each period. After a gap the rise spans several periods, so it stays unknown."""
    series = _corrected(series)
    totals_before = [0.0, *series.cases[:-1]]
    restart = _yearly_restart(series, _falls(totals_before, series))
    if restart is not None:
        for index in range(restart, len(totals_before), series.per_year):
            totals_before[index] = 0.0

    if falls := _falls(totals_before, series):
        index = falls[0]
        raise MalariafitError(
            f"{source}: the running total {series.location} falls from {totals_before[index]:,.0f} "
            f"to {series.cases[index]:,.0f} in {series.label(index)}. Correct it, or leave out --cumulative."
        )
    what = "Running totals" if restart is None else "Running totals, which restart each year,"
    note = f"{what} were turned into new cases; the first is taken whole."
    cases = tuple(map(_rise, totals_before, series.cases))
    return series.replaced(cases=cases, notes=(*series.notes, note))


def _corrected(series: Series) -> Series:
    totals, reported = series.counts, np.isfinite(series.counts)
    totals[reported] = _without_corrections(totals[reported])
    if not (lowered := np.flatnonzero(totals < series.counts).tolist()):
        return series
    text = (
        "The running total falls slightly, which was taken for a correction: the totals of "
        f"{listed(map(series.label, lowered))} were lowered to the next one."
    )
    cases = tuple(None if np.isnan(total) else total for total in totals.tolist())
    return series.replaced(cases=cases).with_remarks(warnings=[Remark("corrected total", text)])


def _rise(before: float | None, total: float | None) -> float | None:
    return None if before is None or total is None else total - before


def _falls(totals_before: list[float | None], series: Series) -> list[int]:
    rises = map(_rise, totals_before, series.cases)
    return [index for index, rise in enumerate(rises) if rise is not None and rise < 0]


def _yearly_restart(series: Series, falls: list[int]) -> int | None:
    """The first period at which the totals restart, if they fall about once a year. A lone fall must be in January."""
    new_years = (len(series.cases) - 1) // series.per_year
    if not falls or len(falls) < new_years - 1:  # a gap may hide one
        return None
    if len(falls) == 1 and series.starts[falls[0]].month != 1:
        return None
    restart, _ = Counter(index % series.per_year for index in falls).most_common(1)[0]
    return restart
