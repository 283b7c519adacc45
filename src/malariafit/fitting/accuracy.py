"""How strictly a fit's equations must be solved, and whether their solution is possible at all."""

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import ACCURACIES

NEGLIGIBLE = 0.1  # the norm of a change in the residuals, and so the most standard errors that any estimate could move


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
