"""A forecast with no biology in it: a season, and a level that drifts back toward its longer average.

It works on log(1 + cases). Its constants were chosen by forecast score; docs/forecasts.md says on what.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from malariafit.arrays import Array

FEWEST_YEARS = 2
# Half-lives, in years.
PRESENT, LONGER, RETURN, SEASONS = 0.03, 0.67, 0.8, 4.0
SETTLING = 0.5  # years, before its past errors count
FEWEST_ERRORS = 6
WIDENING = 1.15  # errors to come are larger than those within the series


@dataclass(frozen=True)
class Smoothed:
    """A normal forecast of log(1 + cases), for each period ahead."""

    centre: Array
    spread: Array


def smoothed(counts: Array, per_year: int, ahead: int) -> Smoothed | None:
    """The smoother's forecast, skipping NaN counts. None for yearly counts, or under two years of them."""
    logs, years = np.log1p(counts), np.isfinite(counts).sum() / per_year
    if per_year < 4 or years < FEWEST_YEARS:
        return None
    season = _season(logs, per_year)[np.arange(-len(logs), ahead) % per_year]
    level = logs - season[: len(logs)]
    present, longer = (_fading_mean(level, half_life * per_year) for half_life in (PRESENT, LONGER))
    lasting = 0.5 ** (np.arange(1, ahead + 1) / (RETURN * per_year))
    foretold = longer[:, None] + (present - longer)[:, None] * lasting  # (origin, periods ahead)
    spread = _past_errors(level, foretold, round(SETTLING * per_year))
    for_the_season = np.sqrt(years / (years - 1))  # which was fitted to those same counts
    return Smoothed(foretold[-1] + season[len(logs) :], WIDENING * for_the_season * spread)


def _season(logs: Array, per_year: int) -> Array:
    """One seasonal cycle, from the period after the last. Recent years weigh more; weeks are averaged by month."""
    known = np.isfinite(logs)
    sums, shares = (uniform_filter1d(each, per_year, mode="constant") for each in (np.nan_to_num(logs), 1.0 * known))
    departures = np.nan_to_num(logs - sums / np.maximum(shares, 1e-9))
    periods = np.arange(-len(logs), 0)
    weights = known * 0.5 ** (-periods / (SEASONS * per_year))
    totals, counted = (
        uniform_filter1d(np.bincount(periods % per_year, each, per_year), per_year // 12 | 1, mode="wrap")
        for each in (weights * departures, weights)
    )
    season = totals / np.maximum(counted, 1e-9)
    return season - season.mean()


def _fading_mean(values: Array, half_life: float) -> Array:
    """The exponentially weighted mean of the values up to each one. NaN before the first that is known."""
    means, total, weight, kept = np.full(len(values), np.nan), 0.0, 0.0, 0.5 ** (1 / half_life)
    for index, value in enumerate(values):
        if np.isfinite(value):
            total, weight = kept * total + value, kept * weight + 1
        means[index] = total / weight if weight else np.nan
    return means


def _past_errors(level: Array, foretold: Array, first: int) -> Array:
    """The root mean square error by lead. At leads too long for the series to show, it grows as a random walk's."""
    spreads = [0.0]
    for lead in range(1, foretold.shape[1] + 1):
        errors = level[first + lead :] - foretold[first:, lead - 1][:-lead]
        errors = errors[np.isfinite(errors)]
        if len(errors) >= FEWEST_ERRORS or lead == 1:
            spreads.append(max(spreads[-1], np.sqrt((errors**2).sum() / max(len(errors), 1))))
        else:
            spreads.append(spreads[-1] * np.sqrt(lead / (lead - 1)))
    return np.array(spreads[1:])
