"""The posterior's reproduction numbers, with what a reader needs to know about them."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values, selected
from malariafit.fitting.problem import Problem
from malariafit.fitting.setup import FEWER, FitSetup, chosen_rows
from malariafit.fitting.transmission import (
    EndOfData,
    outbreak_ends,
    over_time,
    r0_for_present_population,
    r0_with_fewer_at_risk,
    r0_without_control,
)
from malariafit.model.dynamics.forcing import period_of
from malariafit.model.dynamics.populations import people, tallies
from malariafit.model.model import Model
from malariafit.reading.series import dates
from malariafit.results.fit import Calibration
from malariafit.results.posterior import Posterior
from malariafit.results.r0 import (
    R0,
    FewerAtRisk,
    PriorShiftRow,
    R0AtCurrentSize,
    R0Result,
    R0Tables,
    ReproductionRow,
    r0_rows,
)
from malariafit.results.records import Interval, intervals
from malariafit.step import Effort, Step

SHIFT = 1.0  # standard deviations
# Under a prior this much wider, the weights' variance is finite for any bounded likelihood only below the root of 2.
WIDENING = 1.25
FADING = 0.9  # the effective reproduction number below which an outbreak may be ending
SAME_SIZE = 1.25  # populations within this factor have much the same R0
SHARES_AT_RISK = (1 / 20, 1 / 10, 1 / 5, 1 / 2)
MOSTLY = 0.75  # of the draws

LARGEST_Z = 8.0  # a draw at the very end of a flat prior has an infinite z-score


@dataclass(frozen=True)
class Reweighted:
    parameter: str
    change: str  # "lower", "higher" or "wider"
    lower: float
    median: float
    upper: float
    effective_draws: float


def prior_sensitivity(z_scores: Values, outcome: Array) -> list[Reweighted]:
    """The outcome's quantiles as each prior is shifted or widened, by importance reweighting.

    `z_scores` are each parameter's draws, on the scale on which its prior is standard normal.
    """
    results = []
    order = np.argsort(outcome)
    for name, z_score in z_scores.items():
        log_weights = {
            "lower": -SHIFT * z_score,
            "higher": SHIFT * z_score,
            "wider": z_score**2 / 2 * (1 - WIDENING**-2),
        }
        for change, logs in log_weights.items():
            weights = np.exp(logs - logs.max())
            shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
            lower, median, upper = np.interp([0.025, 0.5, 0.975], shares, outcome[order]).tolist()
            results.append(Reweighted(name, change, lower, median, upper, weights.sum() ** 2 / (weights**2).sum()))
    return results


def run(setup: FitSetup, calibration: Calibration) -> R0Result:
    if reason := calibration.record.why_no_r0:
        return R0Result.without_an_r0(reason, setup.fingerprint)
    problem, posterior = setup.problem(), calibration.posterior
    parameters = problem.completed(posterior.at(chosen_rows(setup, posterior))[0])
    fewer = selected(parameters, FEWER)
    basic, effective = over_time(problem.process, selected(fewer, slice(None, None, 2)))  # the costliest part
    by_day = zip(dates(problem.series.edges), intervals(basic), intervals(effective), strict=True)
    r0 = _r0(problem, calibration, parameters, _may_be_fading(problem, effective))
    squared = Interval.of(posterior.draws["r0"].ravel() ** 2)
    last_year = Interval.of(effective[:, -problem.series.per_year :].mean(axis=1))
    tables = R0Tables(
        r0=r0_rows(r0, squared, last_year),
        reproduction=[ReproductionRow(date=day, r0=r0_t, effective=r_t) for day, r0_t, r_t in by_day],
        prior_sensitivity=_prior_shifts(problem, posterior),
        r0_prior={"r0": posterior.prior["r0"].ravel()},
    )
    return R0Result(made_from=setup.fingerprint, r0=r0, r0_squared=squared, r_effective=last_year, tables=tables)


def _may_be_fading(problem: Problem, effective: Array) -> bool:
    """Whether the effective number may be below `FADING` as the data end; under a season, its last year's mean."""
    periods = problem.series.per_year if problem.forcing.harmonics else 1
    return bool(np.mean(effective[:, -periods:].mean(axis=1) < FADING) > 0.05)


def _r0(problem: Problem, calibration: Calibration, parameters: Values, may_be_fading: bool) -> R0:
    fewer = selected(parameters, FEWER)
    model, draws = problem.model, calibration.posterior.draws["r0"].ravel()
    present, prior = EndOfData.of(problem.process, fewer), calibration.posterior.prior["r0"].ravel()
    values, is_periodic = present.at_mean_forcing, bool(present.cycle or period_of(present.model, present.values))
    numbers, above_1 = present.numbers(), float(np.mean(draws[np.isfinite(draws)] > 1))
    ends = outbreak_ends(problem.process, fewer)[fewer["r0"] > 1] if may_be_fading else np.zeros(0)
    if is_periodic:
        kind = "last twelve months" if present.cycle else "periodic"
    else:
        kind = "end of the data" if model.has_time or problem.process.steps else "constant"
    at_starting_size = bool(numbers.at_mean_forcing.rest.kept_at_size)
    return R0.of(
        draws,
        p_above_1=above_1,
        failed=int(np.isnan(draws).sum()),
        **dict(calibration.record.diagnostics["r0"]),
        kind=kind,
        mean_forcing=Interval.of(numbers.at_mean_forcing.r0) if is_periodic else None,
        prior=Interval.of(prior),
        prior_p_above_1=np.mean(prior[np.isfinite(prior)] > 1) if np.isfinite(prior).any() else np.nan,
        assumed_above_1_at_start=any(prior.family == "lognormal_above_1" for prior in problem.priors.values()),
        imports=any(name in model.parameters and values[name].any() for name in model.file.reproduction.at),
        present_population=None if at_starting_size else _for_present_population(problem, parameters),
        type_reproduction_number=Interval.of(numbers.type_reproduction_number(fewer["r0"])),
        p_outbreak_ends=above_1 * ends.mean() if ends.size else 0.0,
        at_starting_size=at_starting_size,
        without_control=Interval.of(r0_without_control(problem.process, fewer)) if problem.programme else None,
        others={name: Interval.of(present.numbers(at=at).r0) for name, at in model.file.reproduction.also.items()},
        fewer_at_risk=_with_fewer_at_risk(problem, fewer),
    )


def _with_fewer_at_risk(problem: Problem, parameters: Values) -> FewerAtRisk | None:
    """R0 were only a share of the people at risk: the least share that could hold the infections in most draws."""
    has_the_population = problem.model.file.per_head or "population" in problem.model.parameters
    # The model's people must be those of the data. A programme's model already has unequal exposure.
    if problem.programme or not has_the_population:
        return None
    with np.errstate(all="ignore"):
        numbers = r0_with_fewer_at_risk(problem.process, parameters, SHARES_AT_RISK)
    possible = (pair for pair in zip(SHARES_AT_RISK, numbers, strict=True) if np.isfinite(pair[1]).mean() > MOSTLY)
    return next((FewerAtRisk.of(r0, share=share) for share, r0 in possible), None)


def _for_present_population(problem: Problem, parameters: Values) -> R0AtCurrentSize | None:
    if problem.model.file.per_head or _mosquitoes_follow_the_people(problem.model):
        return None
    r0, now, resting = r0_for_present_population(problem.process, parameters)
    if 1 / SAME_SIZE < np.median(now / resting) < SAME_SIZE:
        return None
    return R0AtCurrentSize.of(r0, now=np.median(now), at_rest=np.median(resting), p_above_1=np.mean(r0 > 1))


def _mosquitoes_follow_the_people(model: Model) -> bool:
    """Whether mosquito recruitment depends on the people, so that any population has as many mosquitoes a head."""
    others = {*people(model), *tallies(model)}
    recruited = (flow.rate for flow in model.flows if not flow.origin and flow.to not in others)
    return any(free.name in people(model) for rate in recruited for free in rate.free_symbols)


def _prior_shifts(problem: Problem, posterior: Posterior) -> list[PriorShiftRow]:
    r0 = posterior.draws["r0"].ravel()
    known = np.isfinite(r0)
    if not known.any():
        return []
    z_scores = {
        name: prior.z_score(posterior.draws[name].ravel()[known]).clip(-LARGEST_Z, LARGEST_Z)
        for name, prior in problem.priors.items()
        if problem.role(name) != "forcing"
    }
    return [
        PriorShiftRow(
            parameter=shift.parameter,
            label=problem.label(shift.parameter),
            prior=shift.change,
            r0_lower=shift.lower,
            r0_median=shift.median,
            r0_upper=shift.upper,
            effective_draws=shift.effective_draws,
        )
        for shift in prior_sensitivity(z_scores, r0[known])
    ]


STEP = Step("r0", run, FitSetup, R0Result, (Calibration,), effort=Effort("R0", mem_mb=1500))
