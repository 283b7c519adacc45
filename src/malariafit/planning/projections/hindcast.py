"""The plan that was really followed, projected from a past origin by a fit that knows nothing later, and scored."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Self

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.fitting import least_squares, mcmc
from malariafit.fitting.pooling import pilot
from malariafit.fitting.settings import FitSettings
from malariafit.fitting.setup import SamplingSetup
from malariafit.planning.interventions.campaign import Campaign, by_date
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.programme import business_as_usual
from malariafit.planning.projections.history import events
from malariafit.planning.projections.projected import Projected, Reporter
from malariafit.planning.projections.projections import ProjectionSetup, projector_for
from malariafit.planning.settings import last_day
from malariafit.results.fit import Calibration
from malariafit.results.hindcast import Hindcast, HindcastPeriodRow, HindcastRow, HindcastTables, HindcastYearRow
from malariafit.results.pooling import Pool
from malariafit.results.records import Interval, intervals
from malariafit.step import HINDCAST_POOL, Effort, Figure, FigureRule, Step


class Origin(Schema):
    """Where a hindcast's fit ends."""

    periods: int  # that are fitted
    fit: FitSettings  # from what was known by then


class HindcastSetup(ProjectionSetup, SamplingSetup):
    hindcast: Origin

    def reduced(self) -> Self:
        """Start the three years at the hindcast's origin, wherever the plan's start."""
        start = self.at_origin().series.ends[-1] + timedelta(1)
        request = self.request.replaced(start=start, end=last_day(start), going_ahead=[])
        return super().reduced().replaced(request=request)

    def at_origin(self) -> Self:
        """The setup with only the counts, the campaigns and the surveys that were known at the origin."""
        series = self.series.part(slice(self.hindcast.periods)).trimmed()
        return self.replaced(series=series, fit=self.hindcast.fit, programme=self.programme.known_by(series.ends[-1]))


def run(setup: HindcastSetup, pool: Pool | None = None, start: Values | None = None) -> Hindcast:
    try:
        return _hindcast(setup, pool, start)
    except MalariafitError as error:
        raise MalariafitError(f"in the hindcast, {error.reason}") from None


def _hindcast(setup: HindcastSetup, pool: Pool | None, draws: Values | None) -> Hindcast:
    known, series, fitted = setup.at_origin(), setup.series, setup.hindcast.periods
    known, start, end = known.in_pool(pool), setup.request.start, setup.request.end
    calibration = mcmc.run(known, least_squares.run(known), start=draws)
    followed = [each for each in setup.programme.history if start <= each.day <= end]
    projected = _projected_counts(known, calibration, followed, pool)[:, : len(series.cases) - fitted]

    observed = setup.problem().observed
    counts = observed.completed_without(observed.obvious_outliers)
    reporting_rates = observed.completeness[fitted:][
        : projected.shape[1]
    ]  # so that the counts stay as they were reported
    later, projected = (
        observed.without(observed.obvious_outliers)[fitted:][: len(reporting_rates)],
        projected * reporting_rates,
    )
    baseline = np.resize(_last_year(counts[:fitted], series.per_year), len(later)) * reporting_rates
    location = series.location or setup.name
    columns = series.starts[fitted:], series.ends[fitted:], later, intervals(projected), baseline
    rows = [
        HindcastPeriodRow(location=location, start=first, end=last, cases=cases, projected=ours, baseline=repeated)
        for first, last, cases, ours, repeated in zip(*columns, strict=False)
    ]
    scores = _scores(location, known, calibration, projected, later, baseline)
    tables = HindcastTables(
        hindcast=[scores], hindcast_periods=rows, hindcast_years=list(_year_rows(rows, projected, series.per_year))
    )
    return Hindcast(
        made_from=setup.fingerprint,
        history=events(setup.programme.history, setup.programme.products),
        campaigns=sum(campaign.day <= rows[-1].end for campaign in followed),
        tables=tables,
    )


def _year_rows(periods: list[HindcastPeriodRow], projected: Array, per_year: int) -> Iterator[HindcastYearRow]:
    scored = np.flatnonzero(np.isfinite([row.cases + row.baseline for row in periods]))
    for year in np.unique(scored // per_year):
        columns = scored[scored // per_year == year]
        rows = [periods[column] for column in columns]
        yield HindcastYearRow(
            location=rows[0].location,
            year=year + 1,
            start=rows[0].start,
            end=rows[-1].end,
            periods=len(rows),
            cases=sum(row.cases for row in rows),
            projected=Interval.of(projected[:, columns].sum(axis=1)),
            baseline=sum(row.baseline for row in rows),
        )


def _projected_counts(
    known: HindcastSetup, calibration: Calibration, followed: list[Campaign], pool: Pool | None
) -> Array:
    """The projected counts, (draw, period). Continuous interventions went on unless the history says otherwise."""
    problem, request = known.problem(), known.request
    projector, rng = projector_for(known, problem, calibration, pool)
    usual = business_as_usual(known.programme.history, request.start, request.end)
    plan = by_date([*(each for each in usual if INTERVENTIONS[each.intervention].is_continuous), *followed])
    fevers = Projected.of(projector, [usual, plan], known.seed, request.model_error).with_other_fevers[1]
    return Reporter(problem, projector).counts(fevers, plan, rng)


def _last_year(counts: Array, per_year: int) -> Array:
    """The last year's counts, with each gap filled from the latest year that has that period."""
    latest = np.full(per_year, np.nan)
    for index in np.flatnonzero(np.isfinite(counts)):
        latest[(index - len(counts)) % per_year] = counts[index]
    return latest


def _scores(
    location: str, known: HindcastSetup, calibration: Calibration, projected: Array, counts: Array, baseline: Array
) -> HindcastRow:
    scored = np.flatnonzero(np.isfinite(counts + baseline))
    if not scored.size:
        raise MalariafitError("no later period has a count that can be scored. Choose another period.")
    last_year = scored[scored > scored[-1] - known.series.per_year]
    lower, median, upper = np.quantile(projected[:, scored], [0.025, 0.5, 0.975], axis=0)
    totals, total, repeated = projected[:, last_year].sum(axis=1), counts[last_year].sum(), baseline[last_year].sum()
    return HindcastRow(
        location=location,
        fitted_to=known.series.ends[-1],
        periods=len(scored),
        error=_log_error(median, counts[scored]),
        baseline_error=_log_error(baseline[scored], counts[scored]),
        yearly_error=_log_error(np.median(totals), total),
        baseline_yearly_error=_log_error(repeated, total),
        coverage=np.mean((lower <= counts[scored]) & (counts[scored] <= upper)),
        width=np.median(np.maximum(upper, 1) / np.maximum(lower, 1)),
        change=(total + 1) / (repeated + 1),
        projected_change=Interval.of((totals + 1) / (repeated + 1)),
        eir=np.median(calibration.posterior.draws.get("eir0", np.nan)),
        converged=calibration.record.converged,
    )


def _log_error(predicted: Array | float, counts: Array | float) -> float:
    return float(np.abs(np.log1p(predicted) - np.log1p(counts)).mean())


STEP = Step(
    "hindcast",
    run,
    HindcastSetup,
    Hindcast,
    applies=lambda setup: setup.hindcast and setup.request,
    figures=[FigureRule("hindcast_figure", "Plans", [Figure("hindcast", "Hindcast")])],
    effort=Effort(seconds=10, mem_mb=1500, minutes=30),
    pooled_by=HINDCAST_POOL,
    starts_from=HINDCAST_POOL,
)
PILOT_STEP = replace(
    pilot.STEP,
    name=HINDCAST_POOL.pilot,
    applies=lambda setup: setup.hindcast and setup.is_pooled,
    select=lambda setup: SamplingSetup.of(HindcastSetup.at_origin(setup)),
    subfolder=HINDCAST_POOL.subfolder,
)
