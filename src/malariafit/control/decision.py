"""Each strategy under uncertainty: the schedule to run, and two yardsticks for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array
from malariafit.control.problem import ControlProblem
from malariafit.control.search import Search, fewer_controls
from malariafit.control.sweep import Solution, outcome_of


@dataclass(frozen=True)
class Appraisal:
    """Each solution is over the fresh draws, which the schedule was not chosen on."""

    schedule: Array  # (piece, control): the least expected objective
    expected: Solution  # under that schedule
    each_draw: Solution  # under each draw's own optimum, as if the truth were known
    constant: Solution  # under the schedule's mean coverage throughout


def appraised(
    chosen_on: ControlProblem, fresh: ControlProblem, pieces: int, members: Mapping[str, Sequence[str]]
) -> dict[str, Appraisal]:
    """Each strategy, from its controls. They are all the combinations of some controls, the smallest first."""
    found: dict[tuple[str, ...], Appraisal] = {}
    for used in map(tuple, members.values()):
        fewer = [found[each] for each in fewer_controls(used)]
        found[used] = _appraised(Search(chosen_on.using(used), pieces), fresh.using(used), fewer)
    return dict(zip(members, found.values(), strict=True))


def _appraised(search: Search, fresh: ControlProblem, of_fewer_controls: list[Appraisal]) -> Appraisal:
    best = search.best(shared=True, rivals=[each.schedule for each in of_fewer_controls])
    schedule = best.outcome.controls[0]
    expected, constant = outcome_of(fresh, schedule), np.tile(schedule.mean(axis=0), (search.pieces, 1))
    fresh.require_possible(expected.outcome)
    rivals = [schedule, constant, *(each.each_draw.outcome.controls for each in of_fewer_controls)]
    solutions = (
        replace(expected, converged=expected.converged & best.converged.all()),
        search.best(shared=False, rivals=rivals, on=fresh),
        outcome_of(fresh, constant, expected.substeps),
    )
    return Appraisal(schedule, *(each.without_compartments() for each in solutions))
