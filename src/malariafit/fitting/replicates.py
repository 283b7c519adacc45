"""Draws from the prior, and the observations that any draws could give."""

import numpy as np

from malariafit.arrays import Values
from malariafit.fitting.problem import Evaluation, Problem


def prior_draws(problem: Problem, count: int, rng: np.random.Generator) -> Evaluation:
    """Draws from the prior as the constraints leave it; fewer than `count` where they cut it."""
    points = problem.points_from(rng.standard_normal((count, len(problem.names))))
    return problem.evaluate(points[problem.evaluate(np.nan_to_num(points)).violation < 1e-9])


def replicates_by_series(problem: Problem, draws: Evaluation, rng: np.random.Generator) -> Values:
    """(draw, observation fitted); NaN for a draw that could not be solved."""
    solved = np.all([np.isfinite(own).all(axis=1) for own in draws.predicted.values()], axis=0)[:, None]
    predicted, parameters = (
        {name: np.where(solved, own, 1.0) for name, own in draws.predicted.items()},
        draws.parameters,
    )
    cases = problem.observed.replicates(predicted[problem.observed.name], parameters, rng)[:, problem.observed.periods]
    further = {each.name: each.replicates(predicted[each.name], parameters, rng) for each in problem.further}
    return {name: np.where(solved, own, np.nan) for name, own in ({problem.observed.name: cases} | further).items()}
