"""WHO's epidemic threshold: the mean of the same period in the five years before, plus two standard deviations."""

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.problem import Problem
from malariafit.forecasting.forecast import Forecast
from malariafit.results.forecast import Alert

YEARS, FEWEST_YEARS = 5, 3
MONTHS = 3  # that count as the latest, and as the next


def thresholds(counts: Array, per_year: int, ahead: int) -> Array:
    """For each period, and so many after them. NaN where under three of the five years have a count."""
    padded = np.concatenate([np.full(YEARS * per_year, np.nan), counts, np.full(ahead, np.nan)])
    earlier = np.ma.masked_invalid([padded[year * per_year :][: len(counts) + ahead] for year in range(YEARS)])
    found = (earlier.mean(axis=0) + 2 * earlier.std(axis=0, ddof=1)).filled(np.nan)
    return np.where(earlier.count(axis=0) >= FEWEST_YEARS, found, np.nan)


def alert(problem: Problem, outliers: Array, ahead: Forecast) -> Alert | None:
    """An outlier sets no threshold. But it can pass one: the first period of an epidemic looks the same."""
    series = problem.series
    if (
        series.per_year < 4
        or len(series.cases) <= FEWEST_YEARS * series.per_year
        or problem.settings.observe != "new_cases"
    ):
        return None
    counts, span = problem.observed.completed_without([]), max(round(series.per_year * MONTHS / 12), 1)
    limits = thresholds(problem.observed.completed_without(outliers), series.per_year, span)
    latest, coming = limits[len(counts) - span : len(counts)], limits[len(counts) :]
    judged = np.flatnonzero(np.isfinite(latest + counts[-span:]))
    if not judged.size or np.isnan(coming).all():
        return None
    return Alert(
        start=series.starts[judged[-1] - span],
        end=series.ends[judged[-1] - span],
        cases=series.counts[judged[-1] - span],
        threshold=latest[judged[-1]] * problem.observed.completeness[judged[-1] - span],
        periods=len(judged),
        periods_above=int((counts[-span:] > latest).sum()),
        p_next=(ahead.counts[:, :span] > coming).any(axis=1).mean(),
    )
