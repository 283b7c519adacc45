"""A multistart search of the posterior, then least squares with lmfit from the best of what it found."""

from typing import Any

from malariafit.calibration.accuracy import require_possible, sufficient_accuracy
from malariafit.calibration.estimates import Estimates, estimates_at, require_a_fit
from malariafit.calibration.problem import Problem
from malariafit.inference.least_squares import Optimum
from malariafit.inference.lmfit_results import lmfit_report
from malariafit.inference.search import search
from malariafit.pipeline.setup import Setup
from malariafit.results.files import warning_for
from malariafit.results.fit import EstimateRow, LeastSquares, Optima, OptimaTables, Peak, Point, Solves
from malariafit.results.pooling import Pool


def run(setup: Setup, pool: Pool | None = None) -> Optima:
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
        by_ensemble=[list(map(_point, own)) for own in found.optima],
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
    return {
        "least_squares": least_squares,
        "minimized": estimates.minimized,
        "report": lmfit_report(least_squares, estimates.minimized, warning),
        "tables": OptimaTables(least_squares=_estimate_rows(estimates)),
    }


def _point(optimum: Optimum) -> Point:
    return Point(coordinates=optimum.point.tolist(), deviance=optimum.deviance)


def _estimate_rows(estimates: Estimates) -> list[EstimateRow]:
    return [
        EstimateRow(
            parameter=name,
            estimate=value,
            standard_error=estimates.standard_errors.get(name),
            at_bound=name in estimates.at_bound,
        )
        for name, value in estimates.values.items()
    ]
