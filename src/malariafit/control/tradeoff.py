"""From full control to none: the best schedule as every cost weight is multiplied by one factor."""

from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array
from malariafit.control.problem import BURDEN, ControlProblem
from malariafit.control.sweep import Solution, optimise, outcome_of

FACTORS = 12  # evenly spaced in their logarithm
NEARLY_NONE = 0.01  # of each control's limit
WIDEST = 1e9  # the last factor over the first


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
    at_limit_until = float(at_full.min()) if at_full.min() > 0 else None
    wanted = [1, *np.geomspace(first / 2, last, FACTORS)]
    factors = np.unique([float(f"{each:.2g}") for each in wanted])
    points = []
    for factor, best in zip(factors, _optima(free, factors, pieces), strict=True):
        tried = outcome_of(fresh, best.outcome.controls[0])
        tried = replace(tried, converged=tried.converged & best.converged.all())
        points.append(Weighted(factor, best.outcome.controls[0], tried.without_compartments()))
    return Tradeoff(at_limit_until, points)


def _optima(problem: ControlProblem, factors: Array, pieces: int) -> list[Solution]:
    """Each starts from its dearer neighbour's. Where elimination is a second optimum, that would find it too late, so
    any that its cheaper neighbour's schedule beats starts again from that.
    """

    def best_at(factor: float, guess: Solution | None) -> Solution:
        weighted = replace(problem, weights=problem.weights * factor)
        return optimise(weighted, pieces, shared=True, guess=guess.outcome.controls[0] if guess else None)

    def objective(index: int, factor: float) -> float:
        outcome = optima[index].outcome
        return float((outcome.J + outcome.cost * (factor / factors[index] - 1)).mean())

    optima: list[Solution] = []
    for factor in factors[::-1]:
        optima.insert(0, best_at(factor, optima[0] if optima else None))
    for index, factor in enumerate(factors[1:], 1):
        if objective(index - 1, factor) < objective(index, factor):
            optima[index] = best_at(factor, optima[index - 1])
    return optima


def _break_even_factors(problem: ControlProblem, schedule: Array) -> Array:
    """(piece, usable control): the factor at which the Hamiltonian's minimiser, about that schedule, is the limit."""
    gradients = problem.run(schedule, outcome_of(problem, schedule).substeps, [BURDEN])[1][:, 0]
    marginal_cost = problem.weights * problem.limits * problem.horizon / len(schedule)
    usable = problem.limits > 0
    return -np.nanmean(gradients[:, :, usable], axis=0) / marginal_cost[usable]
