"""The counts to expect next, the last year beside the one before, and the epidemic threshold."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.forecasting import alerts
from malariafit.forecasting.forecast import Forecast, forecast
from malariafit.pipeline.sample import chosen_rows
from malariafit.pipeline.setup import Setup
from malariafit.results.fit import Calibration
from malariafit.results.forecast import ForecastRecord, ForecastRow, ForecastTables, LaterCount, Outlook, Recent
from malariafit.results.records import Interval, intervals
from malariafit.surveillance.series import spans

QUANTILES = 200


def run(setup: Setup, calibration: Calibration) -> ForecastRecord:
    problem, rng = setup.problem(), np.random.default_rng([setup.seed, 8])
    _, points = calibration.posterior.at(chosen_rows(setup, calibration.posterior))
    draws, observed = problem.evaluate(points), problem.observed
    ahead = forecast(problem, draws.parameters, rng)
    outliers = observed.likely_outliers(observed.outlier_probabilities(draws.expected, draws.parameters))
    return ForecastRecord(
        made_from=setup.fingerprint,
        outlook=_outlook(ahead, setup.series.per_year, setup.later_counts),
        failed_draws=len(points) - len(ahead.counts),
        recent=_recent(problem, draws),
        alert=alerts.alert(problem, outliers, ahead),
        tables=ForecastTables(
            forecast=_forecast_rows(ahead), year_totals=_year_totals(problem, draws, outliers, ahead)
        ),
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


def _recent(problem: Problem, draws: Evaluation) -> Recent:
    """By the fit, so that missing periods do not count as zero."""
    series, year = problem.series, problem.series.per_year
    if len(series.cases) < year:
        return Recent(reported=None, per_1000=None, change=None)
    complete = problem.observed.given_the_past(draws.expected, draws.parameters) / problem.observed.completeness
    latest, before = complete[:, -year:].sum(axis=1), complete[:, -2 * year : -year].sum(axis=1)
    reported = series.counts[-year:].sum()
    people = series.people_in(series.edges)[-year:].mean() if series.population else None
    return Recent(
        reported=reported if np.isfinite(reported) else None,
        population=people,
        per_1000=Interval.of(1000 * latest / people) if people else None,
        change=Interval.of(latest / before - 1) if len(series.cases) >= 2 * year else None,
    )


def _year_totals(problem: Problem, draws: Evaluation, outliers: Array, ahead: Forecast) -> Values:
    """For adding places up. The past is the counts, with the fit only where one is missing or not believed."""
    believed, year = problem.observed.without(outliers), problem.series.per_year
    complete = (
        np.where(np.isfinite(believed), believed, problem.observed.given_the_past(draws.expected, draws.parameters))
        / problem.observed.completeness
    )
    parts = {"next": ahead.counts[:, :year], "last": complete[:, -year:], "before": complete[:, -2 * year : -year]}
    shares = (np.arange(QUANTILES) + 0.5) / QUANTILES
    return {name: np.nanquantile(own.sum(axis=1), shares) for name, own in parts.items() if own.shape[1] == year}
