"""Whether the newest periods are still being reported, as those of a DHIS2 export nearly always are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from malariafit.reading.quality.usual import Levels, median, shifted
from malariafit.reading.series import LEAST_COMPLETE, Series

FEWEST_BEFORE = 5  # counts, to know what is usual
LEAST_USUAL = 8.0  # cases; a smaller count can vanish by chance
MOST_PARTIAL = 0.7  # of the usual count: with more, leaving it out gains nothing
USUALLY_PARTIAL = 0.12  # the chance before any count is seen
YEARLY_DISCOUNT = 0.2  # on those odds: a year's total is seldom given before the year ends
PRIOR_PLACES = 3  # the weight of that, against what the other places show
MOST_DAYS_LATE = 62
FREEDOM = 4  # degrees of freedom of the t distribution of a complete count's surprise
FRACTIONS = np.concatenate([np.linspace(0.02, 0.8, 40), np.geomspace(1e-4, 0.1, 10)])  # equally likely, if partial


@dataclass(frozen=True)
class Partial:
    index: int  # of the period
    reason: Literal["low", "few reports", "not over"]
    usual: float  # the count that its own past suggests; NaN where that cannot be told


@dataclass(frozen=True)
class _Newest:
    index: int
    usual: float
    odds: float  # the likelihood of its count if partial, over that if complete
    certain: Literal["few reports", "not over"] | None


def partial_periods(all_series: Sequence[Series]) -> list[list[Partial]]:
    """Each series' partial periods, oldest first. Where many places fall short at once, less evidence is needed."""
    found: list[list[Partial]] = [[] for _ in all_series]
    remaining = dict(enumerate(all_series))
    while newest := {place: last for place, series in remaining.items() if (last := _newest(series))}:
        chances, still = _chances(newest, all_series), {}
        for place, last in newest.items():
            series = all_series[place]
            is_recent = (
                not found[place]
                or (series.ends[found[place][-1].index] - series.starts[last.index]).days <= MOST_DAYS_LATE
            )
            if last.certain or (is_recent and chances[place] > 0.5):
                found[place].insert(0, Partial(last.index, last.certain or "low", last.usual))
                still[place] = series.part(slice(last.index))
        remaining = still
    return found


def _newest(series: Series) -> _Newest | None:
    reported = np.flatnonzero(np.isfinite(series.counts))
    if len(reported) <= FEWEST_BEFORE:
        return None
    index, levels = int(reported[-1]), Levels(series)
    before = np.array([shifted(levels.logs, back) for back in (1, 2, 3)])
    latest = np.where(np.isfinite(before[0]), before[0], median(before))
    guess, spreads = levels.best_of([latest, median(before)])
    spread = spreads[index]
    usual, count = float(levels.counts_at(guess)[index]), series.counts[index]
    if series.reporting_rates[index] < LEAST_COMPLETE:
        return _Newest(index, np.nan, 1.0, "few reports")
    if series.starts[index] <= date.today() < series.ends[index]:
        return _Newest(index, usual, 1.0, "not over")
    # One high count before it must not make an ordinary one look low.
    usual = float(np.fmin(usual, 2 * levels.counts_at(median(before))[index]))
    if series.per_year == 1:  # a country that nears elimination falls year after year
        usual = float(np.fmin(usual, usual * np.exp(np.fmin(before[0] - before[1], before[1] - before[2])[index])))
    if not usual >= LEAST_USUAL:
        return _Newest(index, usual, 1.0, None)
    odds = _density(count, usual * FRACTIONS, spread).mean() / _density(count, np.array(usual), spread)
    odds *= YEARLY_DISCOUNT if series.per_year == 1 else 1
    return _Newest(index, usual, float(odds if count < MOST_PARTIAL * usual else min(odds, 0.5)), None)


def _density(count: float, expected: np.ndarray, spread: float) -> np.ndarray:
    """The Student's t density of the count's log, up to a constant."""
    scale = np.sqrt(spread**2 + 1 / (expected + 1))
    surprise = np.log((count + 0.5) / (expected + 0.5)) / scale
    return (1 + surprise**2 / FREEDOM) ** (-(FREEDOM + 1) / 2) / scale


def _chances(newest: dict[int, _Newest], all_series: Sequence[Series]) -> dict[int, float]:
    """The probability that each place's newest period is partial. Places that end together share a fitted prior."""
    together: dict[date, list[int]] = defaultdict(list)
    for place, last in newest.items():
        together[all_series[place].ends[last.index]].append(place)
    chances: dict[int, float] = {}
    for places in together.values():
        odds, share = np.array([newest[place].odds for place in places]), USUALLY_PARTIAL
        for _ in range(20 if len(places) > 1 else 1):
            posterior = share * odds / (share * odds + 1 - share)
            share = min((posterior.sum() + PRIOR_PLACES * USUALLY_PARTIAL) / (len(places) + PRIOR_PLACES), 0.49)
        chances |= dict(zip(places, posterior.tolist(), strict=True))
    return chances
