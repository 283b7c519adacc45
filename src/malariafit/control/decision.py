"""One strategy under uncertainty: the schedule to run, and two yardsticks for it."""

from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array
from malariafit.control.problem import ControlProblem
from malariafit.control.sweep import Solution, optimise, outcome_of


@dataclass(frozen=True)
class Appraisal:
    """Each solution is over the fresh draws, which the schedule was not chosen on."""

    schedule: Array  # (piece, control): the least expected objective
    expected: Solution  # under that schedule
    each_draw: Solution  # under each draw's own optimum, as if the truth were known
    constant: Solution  # under the schedule's mean coverage throughout


def appraised(chosen_on: ControlProblem, fresh: ControlProblem, pieces: int) -> Appraisal:
    best = optimise(chosen_on, pieces, shared=True)
    schedule = best.outcome.controls[0]
    expected = outcome_of(fresh, schedule)
    solutions = (
        replace(expected, converged=expected.converged & best.converged.all()),
        optimise(fresh, pieces, guess=schedule, substeps=expected.substeps),
        outcome_of(fresh, np.tile(schedule.mean(axis=0), (pieces, 1)), expected.substeps),
    )
    return Appraisal(schedule, *(each.without_compartments() for each in solutions))
