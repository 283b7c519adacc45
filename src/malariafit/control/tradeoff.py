"""From full control to none: the best schedule as every cost weight is multiplied by one factor."""

from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array
from malariafit.control.problem import BURDEN, ControlProblem
from malariafit.control.sweep import Solution, optimise, outcome_of

FACTORS = 12  # beside 1
NEARLY_NONE = 0.01  # of each control's limit
WIDEST = 1e8  # the last factor over the first


@dataclass(frozen=True)
class Weighted:
    factor: float
    schedule: Array  # (piece, control)
    on_fresh_draws: Solution  # its cost is at the stated weights


@dataclass(frozen=True)
class Tradeoff:
    at_limit_until: float | None  # the factor up to which all coverage is at its limit, if there is one
    points: list[Weighted]


def tradeoff(chosen_on: ControlProblem, fresh: ControlProblem, pieces: int) -> Tradeoff:
    """Any budget is left aside. There are no points where no control does any good."""
    free, schedule = replace(chosen_on, budget=None), np.tile(chosen_on.limits, (pieces, 1))
    at_full, at_none = _break_even_factors(free, schedule), _break_even_factors(free, 0 * schedule)
    if not at_none.max() > 0:
        return Tradeoff(None, [])
    last = at_none.max() / NEARLY_NONE
    first = np.clip(at_full[at_full > 0].min(initial=last), last / WIDEST, last * NEARLY_NONE**2)
    points = []
    for factor in np.union1d([float(f"{each:.2g}") for each in np.geomspace(first / 2, last, FACTORS)], [1]):
        best = optimise(replace(free, weights=free.weights * factor), pieces, shared=True, guess=schedule)
        schedule, tried = best.outcome.controls[0], outcome_of(fresh, best.outcome.controls[0])
        points.append(Weighted(factor, schedule, replace(tried, converged=tried.converged & best.converged.all())))
    return Tradeoff(float(at_full.min()) if at_full.min() > 0 else None, points)


def _break_even_factors(problem: ControlProblem, schedule: Array) -> Array:
    """(piece, usable control): the factor at which the Hamiltonian's minimiser, about that schedule, is the limit."""
    gradients = problem.run(schedule, outcome_of(problem, schedule).substeps, [BURDEN])[1][:, 0]
    marginal_cost = problem.weights * problem.limits * problem.horizon / len(schedule)
    usable = problem.limits > 0
    return -np.nanmean(gradients[:, :, usable], axis=0) / marginal_cost[usable]
