"""Does the model fit, and what did the counts identify? Posterior predictive checks, contraction and profiles."""

import numpy as np

from malariafit.arrays import Array, selected
from malariafit.fitting.checks import data_quality, identifiability
from malariafit.fitting.checks import predictive as checks
from malariafit.fitting.checks.combinations import redundancy
from malariafit.fitting.checks.further_series import checked_series
from malariafit.fitting.checks.plausibility import conflict_p, plausibility_checks
from malariafit.fitting.inference.target import CHECKED
from malariafit.fitting.problem import Evaluation, Problem
from malariafit.fitting.replicates import prior_draws
from malariafit.fitting.setup import FEWER, FitSetup, chosen_rows
from malariafit.results.diagnostics import (
    CheckRow,
    Checks,
    ComparableLoo,
    Data,
    Diagnostics,
    DiagnosticTables,
    FitRow,
    IdentifiedCombination,
    Observation,
    Parameter,
    ParameterRow,
    ProfileRow,
    QualityRow,
)
from malariafit.results.fit import Calibration, Loo
from malariafit.results.records import Interval, intervals
from malariafit.step import Effort, Step

FEWEST = slice(200)  # of the draws, for the checks of plausibility


class DiagnosticsSetup(FitSetup):
    unfinished: list[QualityRow]  # the newest periods, which were cut from the series


def run(setup: DiagnosticsSetup, calibration: Calibration) -> Diagnostics:
    problem, rng, fit = setup.problem(), np.random.default_rng([setup.seed, 4]), calibration.record
    sample, points = calibration.posterior.at(chosen_rows(setup, calibration.posterior))
    draws, best = problem.evaluate(points), np.array(fit.best_point)

    replicated = checks.replicates(problem, draws, rng)
    prior = prior_draws(problem, len(points), rng)
    outlier_probabilities = problem.observed.outlier_probabilities(draws.expected, draws.parameters)
    quality_rows = list(data_quality.quality_rows(problem, outlier_probabilities))
    outliers = problem.observed.likely_outliers(outlier_probabilities)
    predictive_checks = checks.predictive_checks(problem, draws, replicated, outliers)
    profiles = {}
    if problem.main_names and not setup.preview:
        quick = problem.in_single_precision(points[:CHECKED])
        profiles = identifiability.profiles(quick, problem.main_names, best, points)
    redundant = redundancy(problem, points)
    parameters = _described(problem, calibration, prior, draws)
    combined = {name for each in redundant.combinations for name in each.parameters}
    flat = {name for name, profile in profiles.items() if identifiability.is_flat(profile, sample[name])}
    for name in flat | redundant.unidentified:
        verdict = identifiability.IN_COMBINATION if name in combined else identifiability.PRIOR_DOMINATED
        parameters[name] = parameters[name].model_copy(update={"learned": verdict})
    at_optimum, tabled = problem.evaluate(best[None]), [*problem.priors, *problem.forcing.weights]
    series_rows, series_checks = checked_series(problem, draws, at_optimum, fit.loo, rng)
    return Diagnostics(
        made_from=setup.fingerprint,
        parameters=parameters,
        checks=predictive_checks,
        loo=ComparableLoo(**dict(fit.loo), scale=problem.measure, observations=problem.observations_hash),
        quality=data_quality.counted(problem, quality_rows, setup.unfinished),
        data=_data(problem),
        observation=_observation(problem),
        plausibility=list(plausibility_checks(problem.process, selected(draws.parameters, FEWEST))),
        combinations=[
            IdentifiedCombination(
                parameters=list(each.parameters),
                expression=each.expression,
                value=Interval.of(each.of(sample)) if each.of else None,
            )
            for each in redundant.combinations
        ],
        tables=DiagnosticTables(
            fit=_fit_rows(problem, draws, replicated, at_optimum.expected[0]),
            parameters=[ParameterRow(parameter=name, **dict(entry)) for name, entry in parameters.items()],
            checks=_check_rows(predictive_checks, fit.loo),
            draws={name: sample[name][FEWER] for name in ["r0", *tabled]},
            prior_draws={name: prior.parameters[name][FEWER] for name in tabled},
            profiles=[
                ProfileRow(parameter=name, value=value, deviance=rise)
                for name, profile in profiles.items()
                for value, rise in zip(*profile, strict=True)
            ],
            data_quality=quality_rows + setup.unfinished,
            testing=data_quality.testing_rows(setup.series),
            series_fit=series_rows,
            series_checks=series_checks,
        ),
    )


def _described(
    problem: Problem, calibration: Calibration, prior: Evaluation, draws: Evaluation
) -> dict[str, Parameter]:
    entries, stated = {}, problem.model.file.parameters
    for index, name in enumerate(problem.names):
        contraction, words = identifiability.posterior_contraction(prior.z_scores[:, index], draws.z_scores[:, index])
        entries[name] = Parameter(
            label=problem.label(name),
            unit=stated[name].unit if name in stated else "",
            **dict(Interval.of(calibration.posterior.draws[name].ravel())),
            **dict(calibration.record.diagnostics[name]),
            prior=str(problem.priors.get(name) or problem.forcing.prior_in_words(name)),
            contraction=contraction,
            learned=words,
            role=problem.role(name),
            conflict_p=conflict_p(prior.z_scores[:, index], draws.z_scores[:, index]),
        )
    return entries


def _check_rows(found: Checks, loo: Loo) -> list[CheckRow]:
    values = found.model_dump(exclude={"dispersion_change_date", "rival"}) | {
        "loo_elpd": loo.elpd,
        "loo_standard_error": loo.standard_error,
        "loo_effective_parameters": loo.effective_parameters,
        "rival_variance_explained": found.rival and found.rival.variance_explained,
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
        noise=problem.observed.noise.label,
        fixed=problem.fixed,
        climate=problem.forcing.lags,
        harmonics=problem.forcing.harmonics,
        knots=len(problem.forcing.trend_names),
        reporting_rises=problem.settings.reporting_rises,
        streaks=problem.settings.has_ar1,
        changes=list(map(problem.in_words, problem.settings.changes)),
    )


def _fit_rows(problem: Problem, draws: Evaluation, replicated: Array, at_optimum: Array) -> list[FitRow]:
    series, counts, fitted = problem.series, problem.series.counts, set(problem.observed.periods)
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


STEP = Step(
    "diagnostics", run, DiagnosticsSetup, Diagnostics, (Calibration,), effort=Effort(mem_mb=1500), is_essential=True
)
