"""The counts to expect next, the last year beside the one before, and WHO's epidemic threshold.

That threshold is the mean of the same period in the five years before, plus two standard deviations.
"""

from collections.abc import Mapping
from datetime import date
from typing import Self

import numpy as np

from malariafit.analysis.forecasting.forecast import Forecast, forecast
from malariafit.arrays import Array
from malariafit.fitting.problem import Evaluation, Problem
from malariafit.fitting.setup import FitSetup, chosen_rows
from malariafit.reading.series import Series, spans
from malariafit.results.fit import Calibration
from malariafit.results.forecast import Alert, ForecastRecord, ForecastRow, ForecastTables, LaterCount, Outlook, Recent
from malariafit.results.records import Interval, intervals
from malariafit.step import Step

YEARS, FEWEST_YEARS = 5, 3
MONTHS = 3  # that count as the latest, and as the next
QUANTILES = (np.arange(200) + 0.5) / 200  # of next year's total, kept so that places can be added up


class ForecastSetup(FitSetup):
    later_counts: dict[date, float]  # by each period's last day, to set beside the forecast

    def reduced(self) -> Self:
        """Keep each period's population for the rates, even where the model has only their mean."""
        reduced = super().reduced()
        return reduced.replaced(series=reduced.series.replaced(populations=self.series.populations))


def run(setup: ForecastSetup, calibration: Calibration) -> ForecastRecord:
    problem = setup.problem()
    _, points = calibration.posterior.at(chosen_rows(setup, calibration.posterior))
    return of_draws(setup, problem, problem.evaluate(points), setup.later_counts)


def of_draws(setup: FitSetup, problem: Problem, draws: Evaluation, later: Mapping[date, float]) -> ForecastRecord:
    observed, rng = problem.observed, np.random.default_rng([setup.seed, 8])
    ahead = forecast(problem, draws.parameters, rng)
    outliers = observed.likely_outliers(observed.outlier_probabilities(draws.expected, draws.parameters))
    next_year = np.nanquantile(ahead.counts[:, : setup.series.per_year].sum(axis=1), QUANTILES)
    return ForecastRecord(
        made_from=setup.fingerprint,
        outlook=_outlook(ahead, setup.series.per_year, later),
        failed_draws=len(draws.expected) - len(ahead.counts),
        recent=_recent(setup.series),
        alert=alert(problem, outliers, ahead),
        tables=ForecastTables(forecast=_forecast_rows(ahead), year_totals={"next": next_year}),
    )


def _outlook(ahead: Forecast, per_year: int, later: Mapping[date, float]) -> Outlook:
    periods = spans(ahead.edges)
    return Outlook(
        start=periods[0][0],
        end=periods[-1][1],
        periods=len(periods),
        total=Interval.of(ahead.counts.sum(axis=1)),
        first_year=Interval.of(ahead.counts[:, :per_year].sum(axis=1)),
        later=[
            LaterCount(start=start, end=end, cases=later[end], forecast=cases)
            for (start, end), cases in zip(periods, intervals(ahead.counts), strict=True)
            if end in later
        ],
    )


def _forecast_rows(ahead: Forecast) -> list[ForecastRow]:
    periods, quartiles = spans(ahead.edges), np.quantile(ahead.counts, [0.25, 0.75], axis=0).T
    return [
        ForecastRow(start=start, end=end, cases=cases, lower_50=lower, upper_50=upper)
        for (start, end), cases, (lower, upper) in zip(periods, intervals(ahead.counts), quartiles, strict=True)
    ]


def _recent(series: Series) -> Recent:
    """The last year's reported counts. A missing period is left out of the rate and the change, never taken as zero."""
    year = series.per_year
    if len(series.cases) < year:
        return Recent(reported=None, per_1000=None, change=None)
    latest, people = series.counts[-year:], series.people_in(series.edges)[-year:].mean() if series.population else None
    counted, before = np.isfinite(latest), series.counts[-2 * year : -year]
    in_both = counted & np.isfinite(before) if len(before) == year else np.zeros(year, bool)
    compared = (latest[in_both].sum(), before[in_both].sum()) if in_both.any() else None
    return Recent(
        reported=latest[counted].sum(),
        missing=int((~counted).sum()),
        population=people,
        per_1000=Interval.exactly(1000 * year * latest[counted].mean() / people) if people and counted.any() else None,
        change=Interval.exactly(compared[0] / compared[1] - 1) if compared and compared[1] else None,
        compared=compared,
    )


def thresholds(counts: Array, per_year: int, ahead: int) -> Array:
    """The epidemic threshold of each period, and of `ahead` more. NaN where under three of five years have a count."""
    padded = np.concatenate([np.full(YEARS * per_year, np.nan), counts, np.full(ahead, np.nan)])
    earlier = np.ma.masked_invalid([padded[year * per_year :][: len(counts) + ahead] for year in range(YEARS)])
    found = (earlier.mean(axis=0) + 2 * earlier.std(axis=0, ddof=1)).filled(np.nan)
    return np.where(earlier.count(axis=0) >= FEWEST_YEARS, found, np.nan)


def alert(problem: Problem, outliers: Array, ahead: Forecast) -> Alert | None:
    """The latest counts against the threshold. Outliers set none, but may pass one: an epidemic starts like one."""
    series = problem.series
    is_too_short = len(series.cases) <= FEWEST_YEARS * series.per_year
    if series.per_year < 4 or is_too_short or problem.settings.observe != "new_cases":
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


STEP = Step("forecast", run, ForecastSetup, ForecastRecord, (Calibration,))
