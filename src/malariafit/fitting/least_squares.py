"""A multistart search of the posterior, then least squares with lmfit from the best of what it found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError
from malariafit.fitting.inference.descent import DIFFERENCE
from malariafit.fitting.inference.least_squares import WIDE_DIFFERENCE, Optimum, covariance_at
from malariafit.fitting.inference.lmfit_results import lmfit_report
from malariafit.fitting.inference.search import search
from malariafit.fitting.inference.target import unscaled
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import ACCURACIES
from malariafit.fitting.setup import SamplingSetup
from malariafit.results.files import warning_for
from malariafit.results.fit import EstimateRow, LeastSquares, Minimized, Optima, OptimaTables, Peak, Point, Solves
from malariafit.results.pooling import Pool
from malariafit.step import POOL, Effort, Step

NEGLIGIBLE = 0.1  # the norm of a change in the residuals, and so the most standard errors that any estimate could move
AT_BOUND = 3.0  # the z-score within 0.14% of a flat prior's end


@dataclass(frozen=True)
class Estimates:
    values: dict[str, float]
    standard_errors: dict[str, float]  # empty where they would mislead
    at_bound: list[str]
    sse: float  # of the counts themselves
    note: str
    aic: float
    bic: float
    minimized: Minimized


def estimates_at(problem: Problem, best: Optimum) -> Estimates:
    evaluation = problem.evaluate(best.point[None])
    near_an_end = ~problem.informative & (np.abs(evaluation.z_scores[0]) > AT_BOUND)
    at_bound = [problem.names[index] for index in np.flatnonzero(near_an_end)]
    varied = [name for name, is_free in zip(problem.names, unscaled(problem), strict=True) if is_free]
    covariance, note = np.empty((0, 0)), ""
    nudges = WIDE_DIFFERENCE * np.eye(len(best.point))
    is_pressed = problem.evaluate(best.point + np.vstack([nudges, -nudges])).violation.any()
    if at_bound or is_pressed or (point_covariance := covariance_at(problem, best)) is None:
        cause = f"the optimum lies {'at a bound or a constraint' if is_pressed else 'on a flat ridge'}"
        cause = f"{', '.join(at_bound)} ended at a bound" if at_bound else cause
        note = f"Least squares gives no standard errors, because {cause}. Use the profiles and the posterior."
    else:  # by the delta method
        moved = problem.evaluate(best.point + DIFFERENCE * np.eye(len(best.point))[unscaled(problem)]).parameters
        slopes = np.array([(moved[name] - evaluation.parameters[name]) / DIFFERENCE for name in varied])
        covariance = slopes @ point_covariance @ slopes.T
    errors = dict(zip(varied, np.sqrt(np.maximum(np.diag(covariance), 0)).tolist(), strict=False))

    likelihoods = np.hstack(list(problem.log_likelihoods(evaluation).values()))[0]
    start = problem.evaluate((best.point if best.start is None else best.start)[None]).parameters
    return Estimates(
        values={name: float(evaluation.parameters[name][0]) for name in problem.names},
        standard_errors={n: error for n, error in errors.items() if n in problem.priors and problem.role(n) != "scale"},
        at_bound=at_bound,
        sse=float(((evaluation.expected[0] - problem.series.counts)[problem.observed.trusted] ** 2).sum()),
        note=note,
        aic=-2 * likelihoods.sum() + 2 * len(problem.names),
        bic=-2 * likelihoods.sum() + np.log(len(likelihoods)) * len(problem.names),
        minimized=Minimized(
            starting_values={n: (start if n in varied else evaluation.parameters)[n][0] for n in problem.names},
            varied=varied,
            covariance=covariance.tolist(),
            residuals=problem.residuals_of(evaluation)[0, : len(likelihoods)].tolist(),
            evaluations=best.evaluations,
            success=best.success,
        ),
    )


def require_a_fit(problem: Problem, best: Optimum) -> None:
    produced = problem.evaluate(best.point[None]).expected[0, problem.observed.trusted].sum()
    reported = problem.series.counts[problem.observed.trusted].sum()
    if not np.isfinite(produced):
        raise MalariafitError(f"model {problem.model.name} cannot be solved at any start. Check `set` and `priors`.")
    if problem.settings.observe == "new_cases" and produced < reported / 2:
        raise MalariafitError(
            f"the series has more cases than the model can produce: {reported:,.0f} reported, {produced:,.0f} at the "
            "best fit. Check the population and any outsize count, or give the durations wider priors."
        )


def run(setup: SamplingSetup, pool: Pool | None = None) -> Optima:
    setup = setup.in_pool(pool)
    problem = setup.problem()
    found = search(problem, setup.sampler, setup.seed)
    while (needed := sufficient_accuracy(problem, found.best.point[None])) > problem.process.accuracy:
        problem = problem.at_accuracy(needed)
        found = search(problem, setup.sampler, setup.seed)
    require_a_fit(problem, found.best)
    require_possible(problem, found.best.point[None])
    warning, modes = warning_for(converged=True, preview=setup.preview), found.modes
    return Optima(
        made_from=setup.fingerprint,
        warning=warning,
        best=_point(found.best),
        by_ensemble=[list(map(_point, optima)) for optima in found.optima],
        modes=[
            Peak(coordinates=peak.tolist(), root=root.tolist(), share=share)
            for peak, root, share in zip(modes.peaks, modes.roots, modes.shares, strict=True)
        ],
        solver=Solves(**problem.process.tally),
        pooled_priors=setup.pooled_priors,
        accuracy=problem.process.accuracy,
        **estimate_fields(problem, found.best, found.starts, warning),
    )


def estimate_fields(problem: Problem, best: Optimum, starts: int, warning: str) -> dict[str, Any]:
    """The fields of `Optima` that give the estimates at that optimum."""
    estimates = estimates_at(problem, best)
    least_squares = LeastSquares(
        sse=estimates.sse,
        estimates=estimates.values,
        at_bound=estimates.at_bound,
        note=estimates.note,
        starts=starts,
        aic=estimates.aic,
        bic=estimates.bic,
    )
    rows = [
        EstimateRow(
            parameter=name,
            estimate=value,
            standard_error=estimates.standard_errors.get(name),
            at_bound=name in estimates.at_bound,
        )
        for name, value in estimates.values.items()
    ]
    return {
        "least_squares": least_squares,
        "minimized": estimates.minimized,
        "report": lmfit_report(least_squares, estimates.minimized, warning),
        "tables": OptimaTables(least_squares=rows),
    }


def _point(optimum: Optimum) -> Point:
    return Point(coordinates=optimum.point.tolist(), deviance=optimum.deviance)


STEP = Step(
    "least_squares",
    run,
    SamplingSetup,
    Optima,
    effort=Effort("least squares", seconds=1.5, mem_mb=1500, minutes=15),
    is_essential=True,
    pooled_by=POOL,
)


def sufficient_accuracy(problem: Problem, points: Array) -> int:
    """The first level of `ACCURACIES`, from the problem's current one, whose residuals the next level confirms."""
    levels = range(problem.process.accuracy, len(ACCURACIES))
    residuals = problem.residuals(points)[:, :-1]
    for level in levels[1:]:
        stricter = problem.at_accuracy(level).residuals(points)[:, :-1]
        if (np.linalg.norm(stricter - residuals, axis=1) <= NEGLIGIBLE).all():
            return level - 1
        residuals = stricter
    raise MalariafitError(
        f"model {problem.model.name} cannot be solved as accurately as these counts need: stricter solves fit "
        "differently, as they do in a chaotic system. Fit a shorter series, or allow more observation noise."
    )


def require_possible(problem: Problem, points: Array) -> None:
    """Refuse points at which a compartment or a rate of infection goes negative before the data end."""
    process, parameters = problem.process, problem.evaluate(points).parameters
    process.require_possible(process.model_values(parameters), process.days, process.past_inputs(parameters))
