"""The posterior carried into checks, R0, a forecast and sensitivity."""

import platform
from importlib.metadata import version

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration import checks, identifiability
from malariafit.calibration import estimates_table as parameters
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.forecasting import alerts
from malariafit.forecasting.forecast import Forecast, forecast
from malariafit.hashing import digest
from malariafit.models.model import selected
from malariafit.pipeline import data_quality as quality
from malariafit.pipeline import prcc as drivers
from malariafit.pipeline import r0 as reproduction
from malariafit.pipeline.setup import Setup, spans
from malariafit.results.fit import Calibration, Loo
from malariafit.results.records import Interval, intervals
from malariafit.results.summary import (
    AllSolves,
    CheckRow,
    Checks,
    ComparableLoo,
    Data,
    FitRow,
    ForecastRow,
    Observation,
    Outlook,
    ParameterRow,
    Recent,
    Summary,
    SummaryTables,
)
from malariafit.surveillance.series import Series

LATER_FIELDS = ("populations", "completeness", "tested", "is_total")  # of a series
DRAWS, PREVIEW_DRAWS = 2000, 400
QUANTILES = 200
FEWER = slice(1000)  # for what is costly, and for the tables of draws
LIBRARIES = ("malariafit", "numpy", "scipy", "sympy", "llvmlite", "lmfit", "emcee", "arviz", "snakemake")


def assess(setup: Setup, calibration: Calibration) -> Summary:
    problem, rng = setup.problem(), np.random.default_rng([setup.seed, 4])
    fit, posterior = calibration.record, calibration.posterior
    rows = posterior.shuffled_rows(PREVIEW_DRAWS if setup.preview else DRAWS, setup.seed)
    sample, points = posterior.at(rows)
    draws, best = problem.evaluate(points), np.array(fit.best_point)

    replicated = checks.replicates(problem, draws, rng)
    ahead = forecast(problem, draws.parameters, rng)
    prior = identifiability.prior_draws(problem, len(points), rng)
    outlier_probabilities = problem.observed.outliers.probabilities(problem.log_densities(draws))
    outliers = quality.likely_outliers(problem.observed, outlier_probabilities)
    quality_rows = list(quality.quality_rows(problem, outlier_probabilities))
    fit_checks = checks.predictive_checks(problem, draws, replicated, outliers)
    learned = parameters.described(problem, calibration, prior, draws)
    numbers = reproduction.numbers(problem, calibration, draws.parameters, selected(draws.parameters, FEWER))
    stored_order = np.argsort(rows[FEWER])  # a walker's draws side by side, as PRCC's intervals need
    prcc = drivers.prcc_rows(problem, setup, selected(draws.parameters, stored_order), sample["r0"][stored_order], rng)
    return Summary(
        made_from=setup.fingerprint,
        analysis=setup.name,
        converged=fit.converged,
        preview=setup.preview,
        r0=numbers.r0,
        r0_squared=numbers.squared,
        r_effective=numbers.effective,
        parameters=learned,
        least_squares=fit.least_squares,
        sampler=fit.sampler,
        solver=AllSolves(**dict(fit.solver), failed_forecasts=len(points) - len(ahead.counts)),
        checks=fit_checks,
        loo=_comparable(problem, fit.loo),
        forecast=_outlook(ahead, setup.series.per_year),
        recent=_recent(problem, draws),
        quality=quality.counted(problem, quality_rows, setup.unfinished),
        alert=alerts.alert(problem, outliers, ahead),
        data=_data(problem),
        observation=_observation(problem),
        seed=setup.seed,
        data_hash=_data_hash(setup.series),
        versions={"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        prcc=drivers.terms(problem, setup),
        tables=SummaryTables(
            fit=_fit_rows(problem, draws, replicated, best),
            forecast=_forecast_rows(ahead),
            parameters=[ParameterRow(parameter=name, **dict(entry)) for name, entry in learned.items()],
            r0=numbers.rows,
            checks=_check_rows(fit_checks, fit.loo),
            reproduction=numbers.over_time,
            draws={name: sample[name][FEWER] for name in ["r0", *problem.priors]},
            prior_draws={name: prior.parameters[name][FEWER] for name in problem.priors},
            prior_sensitivity=parameters.prior_shifts(problem, posterior),
            profiles=[] if setup.preview else parameters.profile_rows(problem, best, points),
            prcc=prcc,
            year_totals=_year_totals(problem, draws, outliers, ahead),
            data_quality=quality_rows + setup.unfinished,
            testing=quality.testing_rows(setup.series),
        ),
    )


def _data_hash(series: Series) -> str:
    """Fields that were added after the first release count only where they are used, so its hashes still hold."""
    unused = {name for name in LATER_FIELDS if not getattr(series, name)}
    return digest([series.model_dump_json(exclude=unused)])


def _comparable(problem: Problem, loo: Loo) -> ComparableLoo:
    observations = digest([problem.observed.counts.tobytes(), problem.series.edges[problem.observed.periods].tobytes()])
    return ComparableLoo(**dict(loo), scale=problem.noise.measure, observations=observations)


def _check_rows(found: Checks, loo: Loo) -> list[CheckRow]:
    values = dict(found) | {
        "loo_elpd": loo.elpd,
        "loo_standard_error": loo.standard_error,
        "loo_effective_parameters": loo.effective_parameters,
    }
    return [CheckRow(check=name, value=value) for name, value in values.items()]


def _data(problem: Problem) -> Data:
    series = problem.series
    return Data(
        cadence=series.cadence,
        start=series.starts[0],
        end=series.ends[-1],
        periods=len(series.cases),
        fitted=len(problem.observed.counts),
        total=problem.observed.counts.sum(),
        population=series.population,
    )


def _observation(problem: Problem) -> Observation:
    return Observation(
        observe=problem.settings.observe,
        noise=problem.noise.label,
        fixed=problem.fixed,
        climate=problem.forcing.lags,
        harmonics=problem.forcing.harmonics,
        knots=len(problem.forcing.trend_names),
        reporting_rises=problem.settings.reporting_rises,
        streaks=problem.settings.has_ar1,
    )


def _outlook(ahead: Forecast, per_year: int) -> Outlook:
    periods = spans(ahead.edges)
    return Outlook(
        start=periods[0][0],
        end=periods[-1][1],
        periods=len(periods),
        total=Interval.of(ahead.counts.sum(axis=1)),
        first_year=Interval.of(ahead.counts[:, :per_year].sum(axis=1)),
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
    complete = problem.given_the_past(draws) / problem.observed.completeness
    latest, before = complete[:, -year:].sum(axis=1), complete[:, -2 * year : -year].sum(axis=1)
    reported = series.counts[-year:].sum()
    return Recent(
        reported=reported if np.isfinite(reported) else None,
        per_1000=Interval.of(1000 * latest / series.population) if series.population else None,
        change=Interval.of(latest / before - 1) if len(series.cases) >= 2 * year else None,
    )


def _year_totals(problem: Problem, draws: Evaluation, outliers: Array, ahead: Forecast) -> Values:
    """For adding places up. The past is the counts, with the fit only where one is missing or not believed."""
    believed, year = problem.observed.without(outliers), problem.series.per_year
    complete = np.where(np.isfinite(believed), believed, problem.given_the_past(draws)) / problem.observed.completeness
    parts = {"next": ahead.counts[:, :year], "last": complete[:, -year:], "before": complete[:, -2 * year : -year]}
    shares = (np.arange(QUANTILES) + 0.5) / QUANTILES
    return {name: np.nanquantile(own.sum(axis=1), shares) for name, own in parts.items() if own.shape[1] == year}


def _fit_rows(problem: Problem, draws: Evaluation, replicated: Array, best: Array) -> list[FitRow]:
    series, counts, fitted = problem.series, problem.series.counts, set(problem.observed.periods)
    at_optimum = problem.evaluate(best[None]).expected[0]
    residuals = np.median(checks.residuals_of(problem, draws, counts), axis=0)
    expected, predictive = intervals(draws.expected), intervals(np.maximum(replicated, 0))
    return [
        FitRow(
            start=series.starts[index],
            end=series.ends[index],
            cases=counts[index],
            fitted=index in fitted,
            least_squares=at_optimum[index],
            residual=residuals[index],
            expected=expected[index],
            predictive=predictive[index],
        )
        for index in range(len(counts))
    ]
