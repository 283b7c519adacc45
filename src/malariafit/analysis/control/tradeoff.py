"""From full control to none: the best schedule as every cost weight is multiplied by one factor."""

from dataclasses import dataclass, replace

import numpy as np

from malariafit.analysis.control.problem import BURDEN, ControlProblem
from malariafit.analysis.control.search import ScheduleSearch
from malariafit.analysis.control.sweep import ControlSolution, optimise, outcome_of
from malariafit.arrays import Array

FACTORS = 12  # evenly spaced in their logarithm
NEARLY_NONE = 0.01  # of each control's limit
WIDEST = 1e9  # the last factor over the first


@dataclass(frozen=True)
class Weighted:
    factor: float
    schedule: Array  # (piece, control)
    on_fresh_draws: ControlSolution  # its cost is at the stated weights


@dataclass(frozen=True)
class Tradeoff:
    at_limit_until: float | None  # the factor up to which all coverage is at its limit, if there is one
    points: list[Weighted]


def tradeoff(chosen_on: ControlProblem, fresh: ControlProblem, pieces: int, chosen: Array | None = None) -> Tradeoff:
    """The best schedule at each factor, ignoring any budget. There are no points if no control does any good.

    Without a budget, the schedule already `chosen` at the stated weights stands for the factor 1.
    """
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
    for factor, best in zip(factors, _optima(free, factors, pieces, chosen), strict=True):
        is_chosen = factor == 1 and chosen is not None and chosen_on.budget is None
        schedule = np.asarray(chosen) if is_chosen else best.outcome.controls[0]
        tried = outcome_of(fresh, schedule)
        tried = replace(tried, converged=tried.converged & best.converged.all())
        points.append(Weighted(factor, schedule, tried.without_compartments()))
    return Tradeoff(at_limit_until, points)


def _optima(
    problem: ControlProblem, factors: Array, pieces: int, at_stated_weights: Array | None
) -> list[ControlSolution]:
    """Each factor's optimum, which neither a neighbouring factor's schedule nor the stated weights' beats."""
    searches = [ScheduleSearch(replace(problem, weights=problem.weights * factor), pieces) for factor in factors]
    known = [] if at_stated_weights is None else [at_stated_weights]

    def objective(index: int, factor: float) -> float:
        outcome = optima[index].outcome
        return float((outcome.J + outcome.cost * (factor / factors[index] - 1)).mean())

    optima: list[ControlSolution] = []
    for search in searches[::-1]:
        optima.insert(0, search.best(True, [*known, *(each.outcome.controls[0] for each in optima[:1])]))
    for index, factor in enumerate(factors[1:], 1):
        if objective(index - 1, factor) < objective(index, factor):
            optima[index] = optimise(searches[index].problem, pieces, True, optima[index - 1].outcome.controls[0])
    return optima


def _break_even_factors(problem: ControlProblem, schedule: Array) -> Array:
    """(piece, usable control): the factor at which the Hamiltonian's minimiser, about that schedule, is the limit."""
    gradients = problem.run(schedule, outcome_of(problem, schedule).substeps, [BURDEN])[1][:, 0]
    marginal_cost = problem.weights * problem.limits * problem.horizon / len(schedule)
    usable = problem.limits > 0
    return -np.nanmean(gradients[:, :, usable], axis=0) / marginal_cost[usable]
