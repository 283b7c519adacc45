"""Optimal schedules by the forward-backward sweep (Lenhart and Workman, 2007), with adaptive damping.

A sweep moves the controls toward the minimiser of the Hamiltonian. The length of the move comes from the last two
sweeps (Barzilai and Borwein, 1988), and is halved until the objective falls. Converged means that the optimality
condition holds and that halving the time step leaves the objective where it was.
"""

from dataclasses import dataclass, replace

import numpy as np

from malariafit.analysis.control.problem import BURDEN, MONEY, MOST_STEPS, ControlProblem, ScheduleOutcome
from malariafit.arrays import Array
from malariafit.errors import MalariafitError

CONTROL_TOLERANCE = 1e-5  # mean distance from the Hamiltonian's minimiser, as a share of the limit
GAP_TOLERANCE = 1e-8  # or: what minimising the Hamiltonian could still gain, as a share of the objective
BUDGET_GAP_TOLERANCE = 1e-5
GRID_TOLERANCE = 1e-5
MOST_SWEEPS = 1500
MEMORY = 8
# Substeps. Up to this, all draws take as many as the stiffest: that is cheap, and sharpens the optimum where J is flat.
ALIKE_UP_TO = 8
STIFF = 64  # substeps
MOST_REVISIONS = 20  # of the substeps, before the sweeps have ended


@dataclass(frozen=True)
class ControlSolution:
    outcome: ScheduleOutcome
    converged: Array  # for each draw
    substeps: Array  # in each piece, for each draw

    def without_compartments(self) -> "ControlSolution":
        """A copy whose path has only the running totals, and so takes half the memory."""
        return replace(self, outcome=replace(self.outcome, path=self.outcome.path[:, :, BURDEN:].copy()))


def outcome_of(problem: ControlProblem, controls: Array, substeps: Array | int = 1) -> ControlSolution:
    """A schedule's outcome. Each draw's `substeps` in a piece are doubled until that no longer moves its totals."""
    controls = np.broadcast_to(controls, (problem.draws, *controls.shape[-2:]))
    fewest = -(-problem.fewest_steps // controls.shape[1])
    substeps, rows = np.maximum(np.full(problem.draws, substeps), fewest), np.arange(problem.draws)
    outcome, settled = problem.run(controls, substeps)[0], np.zeros(problem.draws, bool)
    while rows.size:
        fine = problem.run(controls[rows], 2 * substeps[rows], rows=rows)[0].path
        with np.errstate(all="ignore"):
            totals, coarse = fine[:, -1, BURDEN:MONEY], outcome.path[rows, -1, BURDEN:MONEY]
            settled[rows] = (np.abs(totals - coarse) <= GRID_TOLERANCE * (np.abs(totals) + 1e-3)).all(axis=1)
        outcome.path[rows] = fine
        goes_on = ~settled[rows] | ((substeps[rows] < ALIKE_UP_TO) & ~settled[rows].all())
        rows = rows[goes_on & (4 * substeps[rows] * controls.shape[1] <= problem.most_steps)]
        substeps[rows] *= 2
    return ControlSolution(outcome, settled, substeps)


def uncontrolled(problem: ControlProblem, pieces: int) -> ControlSolution:
    solution = outcome_of(problem, np.zeros((pieces, len(problem.limits))))
    if not solution.converged.any():
        raise MalariafitError(
            f"model {problem.model.name} cannot be integrated over a horizon of {problem.horizon:g}: it is too stiff, "
            "or grows without bound. Check the values, or shorten the horizon."
        )
    problem.require_possible(solution.outcome)
    return solution


def optimise(
    problem: ControlProblem, pieces: int, shared: bool = False, guess: Array | None = None, substeps: Array | int = 1
) -> ControlSolution:
    """A local optimum in `pieces` constant pieces: for each draw, or one `shared` that is best on average."""
    shape = (1 if shared else problem.draws, pieces, len(problem.limits))
    controls = np.zeros(shape) if guess is None else np.broadcast_to(guess, shape).copy()
    substeps, revisions = outcome_of(problem, controls, substeps).substeps, 0
    while True:
        controls, optimal, revised = _swept(problem, controls, substeps, may_stop=revisions < MOST_REVISIONS)
        if revised is not None:
            substeps, revisions = revised, revisions + 1
            continue
        checked = outcome_of(problem, controls, substeps)
        if np.array_equal(checked.substeps, substeps):
            return replace(checked, converged=optimal & checked.converged)
        substeps = checked.substeps


def _revised(problem: ControlProblem, controls: Array, substeps: Array, draws: Array) -> Array | None:
    """New substeps, if the `draws` now need more or far fewer. Control can change their stiffness a thousandfold."""
    needed, present = outcome_of(problem.of_draws(draws), controls).substeps, substeps[draws]
    if (needed <= present).all() and 4 * needed.sum() > present.sum():
        return None
    revised, most = substeps.copy(), max(problem.most_steps // (2 * controls.shape[1]), 1)
    revised[draws] = np.where(needed > present, np.minimum(2 * needed, np.maximum(most, needed)), needed)
    return revised


def refined(problem: ControlProblem, coarse: ControlSolution) -> ControlSolution:
    """Each draw's continuous-time optimum near `coarse`, found by halving the pieces until that gains nothing."""
    pieces = coarse.outcome.controls.shape[1]
    while True:
        pieces *= 2
        fine = optimise(problem, pieces, False, coarse.outcome.controls.repeat(2, axis=1), -(-coarse.substeps // 2))
        settled = np.abs(fine.outcome.J - coarse.outcome.J) <= GRID_TOLERANCE * np.abs(fine.outcome.J)
        if settled.all() or 8 * pieces > MOST_STEPS:
            return replace(fine, converged=fine.converged & settled)
        coarse = fine


@dataclass
class _Point:
    """Schedules, with the objective and the money of each; gradients are per unit of weight and time."""

    controls: Array
    objective: Array
    gradient: Array
    money: Array
    money_gradient: Array

    def take(self, rows: Array) -> "_Point":
        return _Point(*(part[rows] for part in vars(self).values()))

    def put(self, rows: Array, other: "_Point") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows] = theirs


def _swept(
    problem: ControlProblem, controls: Array, substeps: Array, may_stop: bool
) -> tuple[Array, Array, Array | None]:
    """Run the sweeps. Returns the schedules, whether each is optimal, and new substeps if it stopped for those."""
    metric = problem.weights * problem.horizon / controls.shape[1]
    shared, budgeted = len(controls) < problem.draws, problem.budget is not None

    def inner(a: Array, b: Array) -> Array:
        return np.einsum("bpc,bpc->bc", a, b) @ metric

    def at(schedules: Array, rows: Array) -> _Point:
        of = [BURDEN, MONEY] if budgeted else [BURDEN]
        draws = slice(None) if shared else rows
        outcome, gradients = problem.run(schedules, substeps[draws], of, draws)
        parts = [outcome.J, gradients[:, 0] / metric + schedules, outcome.money.copy(), gradients[:, -1] / metric]
        return _Point(schedules, *(part.mean(axis=0, keepdims=True) if shared else part for part in parts))

    def target(here: _Point, length: Array) -> tuple[Array, Array]:
        """Where a move of that length ends, and the multiplier on money that keeps it within the budget."""

        def move(multiplier: Array) -> Array:
            gradient = here.gradient + multiplier[:, None, None] * here.money_gradient if budgeted else here.gradient
            return np.clip(here.controls - length[:, None, None] * gradient, 0, problem.limits) - here.controls

        if problem.budget is None:
            return move(np.zeros(len(length))), np.zeros(len(length))
        room = problem.budget * (1 - 1e-5) - here.money
        low, high = np.full(len(length), -35.0), np.full(len(length), 35.0)  # the log multiplier, to be bisected
        for _ in range(48):
            middle = (low + high) / 2
            over = inner(here.money_gradient, move(np.exp(middle))) > room
            low, high = np.where(over, middle, low), np.where(over, high, middle)
        return move(np.exp(high)), np.exp(high)

    rows = np.arange(len(controls))
    with np.errstate(all="ignore"):
        point = at(controls.copy(), rows)
        optimal, length, damping = np.zeros(len(rows), bool), np.ones(len(rows)), np.ones(len(rows))
        objectives, spending = (np.tile(part[:, None], MEMORY) for part in (point.objective, point.money))
        is_stiff = substeps.max() >= STIFF
        for sweep in range(MOST_SWEEPS):
            here = point.take(rows)
            full, _ = target(here, np.ones(len(rows)))
            distance = (np.abs(full).mean(axis=1) / np.maximum(problem.limits, 1e-300)).max(axis=1)
            gap = np.abs(inner(here.gradient, full) + inner(full, full) / 2) / np.abs(here.objective)
            flat = (gap < (BUDGET_GAP_TOLERANCE if budgeted else GAP_TOLERANCE)) & (sweep >= 30)
            optimal[rows] = ((distance < CONTROL_TOLERANCE) | flat) & (here.money <= (problem.budget or np.inf))
            going = ~optimal[rows] & np.isfinite(gap) & (damping[rows] > 1e-12)
            rows, here = rows[going], here.take(going)
            if not rows.size:
                break
            if may_stop and is_stiff and sweep > 1 and sweep.bit_count() == 1:  # ever more seldom
                draws = np.arange(problem.draws) if shared else rows
                if (revised := _revised(problem, here.controls, substeps, draws)) is not None:
                    return point.controls, optimal, revised
            direction, multiplier = target(here, length[rows])
            step = direction * damping[rows, None, None]
            trial = at(here.controls + step, rows)
            is_stiff |= not np.isfinite(trial.objective).all()
            # Against the worst of the last few sweeps, not the last: long moves may rise before they fall.
            worst = (objectives[rows] + multiplier[:, None] * spending[rows]).max(axis=1)
            pull = here.gradient + multiplier[:, None, None] * here.money_gradient
            acceptable = worst + 1e-4 * inner(pull, step) + 1e-14 * np.abs(worst)
            better = trial.objective + multiplier * trial.money <= acceptable
            bend = inner(step, trial.gradient + multiplier[:, None, None] * trial.money_gradient - pull)
            proposed = np.where(bend > 0, inner(step, step) / bend, 4 * length[rows]).clip(1e-14, 1e3)
            length[rows] = np.where(better, proposed, length[rows])
            damping[rows] = np.where(better, 1.0, damping[rows] / 2)
            moved = rows[better]
            point.put(moved, trial.take(better))
            for history, latest in ((objectives, point.objective), (spending, point.money)):
                history[moved] = np.column_stack([history[moved, 1:], latest[moved]])
    return point.controls, np.broadcast_to(optimal, problem.draws), None
