"""One option for each place, for the most effect within a budget: the multiple-choice knapsack problem.

Arrays are (place, option). An option that a place lacks has an infinite cost.
"""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array

ROUNDING = 1e-9  # of a budget, so that carrying on always fits its own cost


@dataclass(frozen=True)
class Ladder:
    """From the cheapest choice up, in order of effect for money. Each step ends at the best choice for its cost."""

    start: Array  # each place's option
    places: Array  # of each step
    options: Array  # that it moves to
    costs: Array  # that it adds
    effects: Array

    def after(self, steps: int) -> Array:
        choice = self.start.copy()
        choice[self.places[:steps]] = self.options[:steps]  # of a place's steps, the last stands
        return choice


def total(values: Array, choice: Array) -> float:
    return float(values[np.arange(len(choice)), choice].sum())


def is_within(cost: float, budget: float) -> bool:
    return cost <= budget * (1 + ROUNDING)


def ladder(costs: Array, effects: Array) -> Ladder:
    """Each place climbs the upper convex hull of its options."""
    everyone = np.arange(len(costs))
    start = now = np.where(costs == costs.min(axis=1, keepdims=True), effects, -np.inf).argmax(axis=1)
    steps, steepest = [np.empty((5, 0))], np.full(len(costs), np.inf)
    while True:
        dearer, better = costs - costs[everyone, now, None], effects - effects[everyone, now, None]
        slopes = np.divide(better, dearer, out=np.zeros(costs.shape), where=(dearer > 0) & (better > 0))
        climbs = slopes.max(axis=1) > 0
        if not climbs.any():
            break
        now, steepest = np.where(climbs, slopes.argmax(axis=1), now), np.minimum(steepest, slopes.max(axis=1))
        steps.append(np.array([everyone, now, dearer[everyone, now], better[everyone, now], steepest])[:, climbs])
    found = np.hstack(steps)
    places, options, added, gained, _ = found[:, np.argsort(-found[4], kind="stable")]
    return Ladder(start, places.astype(int), options.astype(int), added, gained)


def best_within(costs: Array, effects: Array, budget: float) -> Array | None:
    """The exact optimum, or None if even the cheapest choice costs more.

    The ladder gives a good choice, and a price for money. An option that loses more at that price than the good choice
    falls short of the bound cannot be in the best. Few are left for the integer programme.
    """
    steps = ladder(costs, effects)
    spare = budget * (1 + ROUNDING) - total(costs, steps.start)
    if spare < 0:
        return None
    taken = int(np.searchsorted(np.cumsum(steps.costs), spare, side="right"))
    good = steps.after(taken)
    if taken == len(steps.costs):
        return good
    good = _topped_up(costs, effects, good, budget)
    price = steps.effects[taken] / steps.costs[taken]
    worth = effects - price * costs
    shortfall = worth.max(axis=1).sum() + price * budget * (1 + ROUNDING) - total(effects, good)
    possible = worth.max(axis=1, keepdims=True) - worth <= shortfall * (1 + 1e-6)
    possible[np.arange(len(good)), good] = True
    found = _solved(costs, effects, possible, good, budget)
    is_better = is_within(total(costs, found), budget) and total(effects, found) > total(effects, good)
    return found if is_better else good


def _topped_up(costs: Array, effects: Array, choice: Array, budget: float) -> Array:
    """With the money that is left spent on the single change that gains most, again and again."""
    everyone, choice = np.arange(len(choice)), choice.copy()
    while True:
        affordable = costs - costs[everyone, choice, None] <= budget - total(costs, choice)
        gains = np.where(affordable, effects - effects[everyone, choice, None], 0)
        if gains.max() <= 0:
            return choice
        place, option = np.unravel_index(gains.argmax(), gains.shape)
        choice[place] = option


def _solved(costs: Array, effects: Array, possible: Array, good: Array, budget: float) -> Array:
    """In changes from the good choice, which keeps the solver's numbers small."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    places, options = np.nonzero(possible & (possible.sum(axis=1, keepdims=True) > 1))
    dearer, better = (each[places, options] - each[places, good[places]] for each in (costs, effects))
    if not dearer.any() or not better.any():
        return good
    unit, spare = np.abs(dearer).max() / 1e4, budget * (1 + ROUNDING / 2) - total(costs, good)
    one_each = csr_array((np.ones(len(places)), (np.unique(places, return_inverse=True)[1], np.arange(len(places)))))
    result = milp(
        -1e4 * better / np.abs(better).max(),
        constraints=[LinearConstraint(one_each, 1, 1), LinearConstraint(dearer / unit, ub=spare / unit)],
        integrality=np.ones(len(places)),
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    choice, chosen = good.copy(), result.x > 0.5
    choice[places[chosen]] = options[chosen]
    return choice


def highest_first(costs: Array, effects: Array, burdens: Array, budget: float) -> Array:
    """Each place in turn, from the highest burden down, gets the most effective option that the money left can buy."""
    choice = ladder(costs, effects).start
    for place in np.argsort(-burdens, kind="stable"):
        left = budget * (1 + ROUNDING) - total(costs, choice) + costs[place, choice[place]]
        choice[place] = np.where(costs[place] <= left, effects[place], -np.inf).argmax()
    return choice
