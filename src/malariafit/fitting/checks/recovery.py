"""Parameter recovery: draw a truth from the priors, simulate every series on its own dates, and fit that.

The real values of the counts play no part, beyond any priors that are written in terms of them.
"""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.linalg import LinAlgError

from malariafit.arrays import Array, Values, selected
from malariafit.errors import MalariafitError
from malariafit.fitting.checks.combinations import redundancy
from malariafit.fitting.checks.identifiability import IDENTIFIED, PARTLY_IDENTIFIED
from malariafit.fitting.problem import Problem
from malariafit.fitting.refit import STEPS, refit
from malariafit.fitting.replicates import prior_draws, replicates_by_series
from malariafit.fitting.setup import SamplingSetup
from malariafit.fitting.transmission import current_r0
from malariafit.results.recovery import RecoveredRow, Recovery, RecoveryRow, RecoveryTables, Verdict
from malariafit.step import Effort, Figure, FigureRule, Step

PRIOR_DRAWS = 1000
# A data set, its number, its true values, and the priors' variances.
Task = tuple["RecoverySetup", int, Values, dict[str, float]]
Mapper = Callable[[Callable[[Task], list[RecoveredRow]], Sequence[Task]], Iterable[list[RecoveredRow]]]


class RecoverySetup(SamplingSetup):
    recoveries: int  # data sets to simulate from the priors


def run(setup: RecoverySetup, mapper: Mapper = map) -> Recovery:
    fixed = _with_fixed_priors(setup)
    problem, rng = fixed.problem(), np.random.default_rng([setup.seed, 18])
    drawn = prior_draws(problem, max(PRIOR_DRAWS, 4 * setup.recoveries), rng)
    truths, simulated = _reported(problem, drawn.parameters), replicates_by_series(problem, drawn, rng)
    variances = {name: _variance(problem, name, draws) for name, draws in truths.items()}
    solved = np.flatnonzero(np.isfinite(simulated["cases"]).all(axis=1))[: setup.recoveries]
    tasks = [
        (_with_observations(fixed, problem, selected(simulated, row)), number, selected(truths, row), variances)
        for number, row in enumerate(solved, 1)
    ]
    fits = [rows for rows in mapper(_recovered, tasks) if rows]
    if not fits:
        raise MalariafitError(
            f"none of the {len(tasks)} data sets that were simulated from the priors could be fitted: they have no "
            "cases, or more than the population allows. Narrow the priors."
        )
    every = [row for rows in fits for row in rows]
    unidentified = redundancy(problem, problem.points_from(drawn.z_scores[solved])).unidentified
    return Recovery(
        made_from=setup.fingerprint,
        simulated=len(tasks),
        fitted=len(fits),
        unsettled=sum(not rows[0].settled for rows in fits),
        tables=RecoveryTables(
            recovery=[_row(problem, name, every, name in unidentified) for name in truths], recovery_fits=every
        ),
    )


def _with_fixed_priors(setup: RecoverySetup) -> RecoverySetup:
    """The setup with its priors as the real counts made them. Simulated counts would move those that mention them."""
    problem = setup.problem()
    first = repr(problem.fixed["first_count"])
    fit = setup.fit.replaced(
        changes=problem.settings.changes,
        noise_changes=False,
        priors={name: prior.in_full for name, prior in problem.priors.items()},
        set={name: re.sub(r"\bfirst_count\b", first, text) for name, text in setup.fit.set.items()},
    )
    return setup.replaced(fit=fit)


def _with_observations(setup: RecoverySetup, problem: Problem, simulated: Values) -> RecoverySetup:
    cases: list[float | None] = [None] * len(setup.series.cases)
    for period, count in zip(problem.observed.periods, simulated["cases"], strict=True):
        cases[period] = max(float(count), 0.0)
    further = [each.series.replaced(observed=tuple(simulated[each.name].tolist())) for each in problem.further]
    series = setup.series.replaced(cases=tuple(cases))
    return setup.replaced(series=series, further=further, fit=setup.fit.replaced(trust_counts=True))


def _reported(problem: Problem, parameters: Values) -> Values:
    """R0, if the model has one, and what is fitted apart from the season and the trend."""
    fitted = {name: parameters[name] for name in problem.priors if problem.role(name) != "forcing"}
    r0 = current_r0(problem.process, parameters)
    return {"r0": r0} | fitted if np.isfinite(r0).any() and np.nanstd(r0) else fitted


def _variance(problem: Problem, name: str, draws: Array) -> float:
    """The variance of the draws' prior z-scores; or, for R0, of their logarithms."""
    with np.errstate(all="ignore"):
        scores = problem.priors[name].z_score(draws) if name in problem.priors else np.log(draws)
    return float(scores[np.isfinite(scores)].var())


def _recovered(task: Task) -> list[RecoveredRow]:
    """Fit one simulated data set; no rows if that fails. Failure depends on the counts alone, so it biases nothing."""
    setup, number, truth, variances = task
    try:
        problem = setup.problem()
        fitted = refit(problem, setup.sampler, setup.seed + number, min(STEPS, setup.sampler.max_steps))
    except (MalariafitError, LinAlgError):
        return []
    rows = []
    for name, draws in _reported(problem, fitted.parameters).items():
        if name in truth:
            lower, median, upper = np.nanquantile(draws, [0.05, 0.5, 0.95])
            contraction = 1 - _variance(problem, name, draws) / variances[name]
            rows.append(
                RecoveredRow(
                    data_set=number,
                    parameter=name,
                    truth=float(truth[name]),
                    median=median,
                    lower_90=lower,
                    upper_90=upper,
                    contraction=contraction,
                    settled=fitted.settled,
                )
            )
    return rows


def _row(problem: Problem, name: str, fits: list[RecoveredRow], is_redundant: bool) -> RecoveryRow:
    rows = [row for row in fits if row.parameter == name]
    contractions = np.array([row.contraction for row in rows])
    return RecoveryRow(
        parameter=name,
        label=problem.label(name) if name in problem.priors else "R0",
        verdict="prior-dominated" if is_redundant else _verdict(float(np.median(contractions))),
        contraction=np.median(contractions),
        share_identified=0.0 if is_redundant else np.mean(contractions >= IDENTIFIED),
        coverage_90=np.mean([row.lower_90 <= row.truth <= row.upper_90 for row in rows]),
    )


def _verdict(contraction: float) -> Verdict:
    if contraction >= IDENTIFIED:
        return "identified"
    return "partly identified" if contraction >= PARTLY_IDENTIFIED else "prior-dominated"


STEP = Step(
    "recovery",
    run,
    RecoverySetup,
    Recovery,
    applies=lambda setup: setup.recoveries,
    figures=[FigureRule("recovery_figure", "Diagnostics", [Figure("recovery", "Parameter recovery")])],
    effort=Effort("parameter recovery", seconds=30, mem_mb=1500, minutes=60),
)
