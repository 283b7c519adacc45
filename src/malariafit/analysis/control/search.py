"""The best of the local optima that the sweep finds.

An outbreak can be put off or let through, and an infection eliminated or lived with, so the sweep's answer can depend
on its start. It therefore sets out from the best of the constant controls and of the optima of fewer controls, and
cannot do worse than those. If other starts lead elsewhere for a few test draws, it sets out from all of them too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from malariafit.analysis.control.problem import BURDEN, MONEY, ControlProblem, ScheduleOutcome
from malariafit.analysis.control.sweep import ControlSolution, optimise, outcome_of, refined
from malariafit.arrays import Array

SAME_OPTIMUM = 1e-4  # the relative difference in J
LEVELS = np.array([0, 0.25, 0.5, 0.75, 1])  # of the limits, for constant starts
STRETCHES = ((0, 1 / 3), (0, 2 / 3), (1 / 3, 1))  # of the horizon, for starts that are at the limits only then
FINER_LEVELS = np.linspace(0, 1, 21)  # tried where there are several optima
SEARCH_PIECES = 200
MOST_FOR_EVERY_SUBSET = 6  # controls; with more, each is tried alone


class ScheduleSearch:
    """A multi-start search of one control problem."""

    def __init__(self, problem: ControlProblem, pieces: int) -> None:
        self.problem, self.pieces = problem, pieces
        middles = (np.arange(pieces) + 0.5) / pieces
        stretches = [np.outer((begin <= middles) & (middles < end), problem.limits) for begin, end in STRETCHES]
        self._starts = [self._affordable(start) for start in (*self._constant(LEVELS), *stretches)]
        substeps = outcome_of(problem, self._starts[0]).substeps
        # The mildest draw, a middling one and the worst.
        order = problem.run(self._starts[0], substeps)[0].J.argsort()
        tested = np.unique(order[[0, len(order) // 2, -1]])
        guesses = np.tile(self._starts, (len(tested), 1, 1))
        self._tests = optimise(problem.of_draws(tested.repeat(len(self._starts))), pieces, guess=guesses)
        objectives = self._scores(self._tests.outcome, shared=False).reshape(len(tested), -1)
        with np.errstate(invalid="ignore"):
            starts_agree = np.ptp(objectives, axis=1) <= SAME_OPTIMUM * np.abs(objectives).min(axis=1)
        self.has_one_optimum = bool(starts_agree.all())

    def _constant(self, levels: Array) -> list[Array]:
        return [np.tile(level * self.problem.limits, (self.pieces, 1)) for level in levels]

    def _affordable(self, schedule: Array) -> Array:
        if self.problem.budget is None or not schedule.any():
            return schedule
        money = float(np.nanmean(outcome_of(self.problem, schedule).outcome.money))
        return schedule * min(1, 0.99 * self.problem.budget / max(money, 1e-300))

    def _scores(self, outcome: ScheduleOutcome, shared: bool) -> Array:
        """J for each schedule, or infinity where it cannot be solved or afforded."""
        objective, money = (each.mean(keepdims=True) if shared else each for each in (outcome.J, outcome.money))
        return np.where(np.isfinite(objective) & ~(money > (self.problem.budget or np.inf)), objective, np.inf)

    def best(self, shared: bool, rivals: Sequence[Array] = (), on: ControlProblem | None = None) -> ControlSolution:
        """The best optimum found, which no `rivals` schedule beats: one `shared` by all the draws, or one for each.

        `on` gives other draws from the same distribution, to search on in place of the problem's.
        """
        problem = on or self.problem
        shape = (1 if shared else problem.draws, self.pieces, len(problem.limits))
        if problem.draws == 1 and not on:  # the tests were of this very draw
            rivals, starts = [*self._tests.outcome.controls, *rivals], []
        else:
            starts = [] if self.has_one_optimum else self._starts
        constants = self._constant(LEVELS[::2] if self.has_one_optimum else FINER_LEVELS)
        candidates = np.array([np.broadcast_to(each, shape) for each in (*rivals, *constants)])
        substeps = 2 * outcome_of(problem, candidates[0]).substeps
        scores = np.array([self._scores(_roughly(problem, each, substeps), shared) for each in candidates])
        best = optimise(problem, self.pieces, shared, candidates[scores.argmin(axis=0), np.arange(shape[0])])
        for start in starts:
            other = optimise(problem, self.pieces, shared, start)
            ours, theirs = (self._scores(each.outcome, shared) for each in (best, other))
            best = _chosen(np.broadcast_to(theirs < ours, problem.draws), other, best)
        return best


def _roughly(problem: ControlProblem, schedule: Array, substeps: Array) -> ScheduleOutcome:
    """A schedule's outcome with another schedule's substeps, unless it proves too stiff for them."""
    with np.errstate(all="ignore"):
        outcome = problem.run(schedule, substeps)[0]
    is_sound = np.isfinite(outcome.J).all() and (outcome.path[:, -1, BURDEN:MONEY] >= 0).all()
    return outcome if is_sound else outcome_of(problem, schedule, substeps).outcome


def _chosen(is_first: Array, first: ControlSolution, second: ControlSolution) -> ControlSolution:
    """In each draw, the `first` solution where `is_first`, and else the `second`."""

    def either(one: Array, other: Array) -> Array:
        return np.where(is_first.reshape(-1, *[1] * (one.ndim - 1)), one, other)

    parts = (either(*pair) for pair in zip(vars(first.outcome).values(), vars(second.outcome).values(), strict=True))
    return ControlSolution(
        ScheduleOutcome(*parts), either(first.converged, second.converged), either(first.substeps, second.substeps)
    )


def fewer_controls(used: Sequence[str]) -> list[tuple[str, ...]]:
    """The subsets of `used` whose optima it must match or beat. Each is in turn checked against its subsets."""
    size = len(used) - 1 if len(used) <= MOST_FOR_EVERY_SUBSET else 1
    return list(combinations(used, size)) if size > 0 else []


class StrategyOptima:
    """The continuous-time optimum of any combination of the controls, for a problem of one draw."""

    def __init__(self, problem: ControlProblem) -> None:
        self.problem = problem
        self._coarse: dict[frozenset[str], ControlSolution] = {}

    def _searched(self, used: Sequence[str]) -> ControlSolution:
        if frozenset(used) not in self._coarse:
            rivals = [self._searched(fewer).outcome.controls for fewer in fewer_controls(used)]
            self._coarse[frozenset(used)] = ScheduleSearch(self.problem.using(used), SEARCH_PIECES).best(False, rivals)
        return self._coarse[frozenset(used)]

    def of(self, used: Sequence[str], candidate: ControlSolution | None = None) -> ControlSolution:
        """The optimum with the `used` controls. A `candidate` found in another way is kept unless it is beaten."""
        problem, found = self.problem.using(used), self._searched(used)
        if candidate and candidate.outcome.J[0] <= found.outcome.J[0] + SAME_OPTIMUM * abs(found.outcome.J[0]):
            found = candidate
        found = refined(problem, found)
        problem.require_possible(found.outcome)
        return found


@dataclass(frozen=True)
class Appraisal:
    """A strategy's best schedule, and its outcomes on fresh draws that it was not chosen on."""

    schedule: Array  # (piece, control): the least expected objective
    expected: ControlSolution  # under that schedule
    each_draw: ControlSolution  # under each draw's own optimum, as if the truth were known
    constant: ControlSolution  # under the schedule's mean coverage throughout


def appraised(
    chosen_on: ControlProblem, fresh: ControlProblem, pieces: int, members: Mapping[str, Sequence[str]]
) -> dict[str, Appraisal]:
    """Appraise each strategy. `members` gives their controls: every combination of some controls, smallest first."""
    found: dict[tuple[str, ...], Appraisal] = {}
    for used in map(tuple, members.values()):
        fewer = [found[each] for each in fewer_controls(used)]
        found[used] = _appraised(ScheduleSearch(chosen_on.using(used), pieces), fresh.using(used), fewer)
    return dict(zip(members, found.values(), strict=True))


def _appraised(search: ScheduleSearch, fresh: ControlProblem, of_fewer_controls: list[Appraisal]) -> Appraisal:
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
