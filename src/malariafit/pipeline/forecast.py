"""The counts to expect next, the last year beside the one before, and the epidemic threshold."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from malariafit.arrays import Values
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.forecasting import alerts
from malariafit.forecasting.forecast import Forecast, forecast
from malariafit.pipeline.sample import chosen_rows
from malariafit.pipeline.setup import Setup
from malariafit.results.fit import Calibration
from malariafit.results.forecast import ForecastRecord, ForecastRow, ForecastTables, LaterCount, Outlook, Recent
from malariafit.results.records import Interval, intervals
from malariafit.surveillance.series import Series, spans

QUANTILES = 200


def run(setup: Setup, calibration: Calibration) -> ForecastRecord:
    problem, (_, points) = setup.problem(), calibration.posterior.at(chosen_rows(setup, calibration.posterior))
    return of_draws(setup, problem, problem.evaluate(points))


def of_draws(setup: Setup, problem: Problem, draws: Evaluation) -> ForecastRecord:
    observed, rng = problem.observed, np.random.default_rng([setup.seed, 8])
    ahead = forecast(problem, draws.parameters, rng)
    outliers = observed.likely_outliers(observed.outlier_probabilities(draws.expected, draws.parameters))
    return ForecastRecord(
        made_from=setup.fingerprint,
        outlook=_outlook(ahead, setup.series.per_year, setup.later_counts),
        failed_draws=len(draws.expected) - len(ahead.counts),
        recent=_recent(setup.series),
        alert=alerts.alert(problem, outliers, ahead),
        tables=ForecastTables(forecast=_forecast_rows(ahead), year_totals=_year_totals(ahead, setup.series.per_year)),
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
    """The counts themselves. A period without one is left out of the rate and of the change, and is never a zero."""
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


def _year_totals(ahead: Forecast, per_year: int) -> Values:
    """For adding places up."""
    shares = (np.arange(QUANTILES) + 0.5) / QUANTILES
    return {"next": np.nanquantile(ahead.counts[:, :per_year].sum(axis=1), shares)}
