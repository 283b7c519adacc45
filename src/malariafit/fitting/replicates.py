"""Draws from the prior, and the observations that any draws could give."""

import numpy as np

from malariafit.arrays import Values
from malariafit.fitting.problem import Evaluation, Problem


def prior_draws(problem: Problem, count: int, rng: np.random.Generator) -> Evaluation:
    """Draws from the prior as the constraints leave it; fewer than `count` where they cut it."""
    points = problem.points_from(rng.standard_normal((count, len(problem.names))))
    return problem.evaluate(points[problem.evaluate(np.nan_to_num(points)).violation < 1e-9])


def replicates_by_series(problem: Problem, draws: Evaluation, rng: np.random.Generator) -> Values:
    """Simulated (draw, fitted observation) data for each series; NaN for a draw that could not be solved."""
    solved = np.all([np.isfinite(table).all(axis=1) for table in draws.predicted.values()], axis=0)[:, None]
    predicted = {name: np.where(solved, table, 1.0) for name, table in draws.predicted.items()}
    cases, parameters = problem.observed, draws.parameters
    simulated = {cases.name: cases.replicates(predicted[cases.name], parameters, rng)[:, cases.periods]}
    simulated |= {each.name: each.replicates(predicted[each.name], parameters, rng) for each in problem.further}
    return {name: np.where(solved, table, np.nan) for name, table in simulated.items()}
