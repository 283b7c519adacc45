"""One option for each place, for the most effect within a budget: the multiple-choice knapsack problem.

Arrays are (place, option). An option that a place lacks has an infinite cost.
"""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array

ROUNDING = 1e-9  # of a budget, so that business as usual always fits its own cost
# Real countries leave a few thousand; only many places with the very same value for money leave more.
MOST_PARTIAL_CHOICES = 100_000


@dataclass(frozen=True)
class Frontier:
    """Upgrades from the cheapest choice, by falling effect for money. Each ends at the best choice for its cost."""

    start: Array  # each place's option
    places: Array  # the place that each step changes
    options: Array  # the option that it moves to
    costs: Array  # the cost that it adds
    effects: Array

    def after(self, steps: int) -> Array:
        choice = self.start.copy()
        choice[self.places[:steps]] = self.options[:steps]  # of a place's steps, the last stands
        return choice

    def reach(self, is_open: Array, money: Array) -> tuple[Array, Array]:
        """The effect that each sum of `money` adds in the open places: in whole steps, and with fractions allowed."""
        is_open_step = is_open[self.places]
        costs, effects = (np.cumsum(np.append(0, each[is_open_step])) for each in (self.costs, self.effects))
        return effects[np.searchsorted(costs, money, side="right") - 1], np.interp(money, costs, effects)


def total(values: Array, choice: Array) -> float:
    return float(values[np.arange(len(choice)), choice].sum())


def is_within(cost: float, budget: float) -> bool:
    return cost <= budget * (1 + ROUNDING)


def efficiency_frontier(costs: Array, effects: Array) -> Frontier:
    """The steps along the upper convex hull of each place's options, merged in order of slope."""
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
    return Frontier(start, places.astype(int), options.astype(int), added, gained)


def best_within(costs: Array, effects: Array, budget: float) -> Array | None:
    """The exact optimum, or None if even the cheapest choice costs more.

    The efficiency frontier gives a good choice, and a price for money. An option that loses more at that price than
    the good choice falls short of the bound cannot be in the best. Few are left to search.
    """
    steps = efficiency_frontier(costs, effects)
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
    return _searched(costs, effects, possible, steps, good, budget * (1 + ROUNDING / 2))


def _topped_up(costs: Array, effects: Array, choice: Array, budget: float) -> Array:
    """The choice, after the money left is spent greedily, each time on the single change that gains most."""
    everyone, choice = np.arange(len(choice)), choice.copy()
    while True:
        affordable = costs - costs[everyone, choice, None] <= budget - total(costs, choice)
        gains = np.where(affordable, effects - effects[everyone, choice, None], 0)
        if gains.max() <= 0:
            return choice
        place, option = np.unravel_index(gains.argmax(), gains.shape)
        choice[place] = option


def _searched(costs: Array, effects: Array, possible: Array, steps: Frontier, good: Array, budget: float) -> Array:
    """Dynamic programming, a place at a time. SciPy's `milp` agrees, but takes too long to run for each draw.

    Of the choices so far, only those go on that no other beats, and that could yet end as well as the best one known.
    """
    everyone, is_open, known = np.arange(len(good)), possible.sum(axis=1) > 1, total(effects, good)
    least_costs, least_effects = costs[everyone, steps.start], effects[everyone, steps.start]
    base = np.where(is_open, steps.start, good)  # a place that is still open stands at its cheapest
    spent, gained, trail = np.array([total(costs, base)]), np.array([total(effects, base)]), []
    cost_ranges = costs.max(axis=1, where=possible, initial=-np.inf) - costs.min(axis=1, where=possible, initial=np.inf)
    widest_first = np.argsort(-cost_ranges)  # the narrow ones that are left then make the bounds tight
    for place in widest_first[is_open[widest_first]]:
        is_open[place], options = False, np.flatnonzero(possible[place])
        spent = (spent[:, None] + (costs[place, options] - least_costs[place])).ravel()
        gained = (gained[:, None] + (effects[place, options] - least_effects[place])).ravel()
        rows = _undominated(spent, gained, budget)
        surely, at_most = (gained[rows] + more for more in steps.reach(is_open, budget - spent[rows]))
        known = surely.max(initial=known)
        promising = rows[at_most >= known - ROUNDING * abs(known)]
        if len(promising) > MOST_PARTIAL_CHOICES:
            promising = np.append(_thinned(promising, gained), rows[surely.argmax()])
        spent, gained = spent[promising], gained[promising]
        trail.append((place, promising // len(options), options[promising % len(options)]))
    if gained.max(initial=-np.inf) <= total(effects, good):
        return good
    choice, row = good.copy(), gained.argmax()
    for place, parents, taken in reversed(trail):
        choice[place], row = taken[row], parents[row]
    return choice


def _undominated(spent: Array, gained: Array, budget: float) -> Array:
    """The rows within the budget that gain more than any that costs no more."""
    rows = np.lexsort((-gained, spent))
    best_before = np.maximum.accumulate(np.append(-np.inf, gained[rows]))[:-1]
    return rows[(gained[rows] > best_before) & (spent[rows] <= budget)]


def _thinned(rows: Array, gained: Array) -> Array:
    """At most `MOST_PARTIAL_CHOICES` of the undominated rows: the cheapest of those that gain nearly the same."""
    levels = np.linspace(gained[rows[0]], gained[rows[-1]], MOST_PARTIAL_CHOICES)
    return rows[np.unique(np.searchsorted(gained[rows], levels))]


def highest_first(costs: Array, effects: Array, burdens: Array, budget: float) -> Array:
    """Each place in turn, from the highest burden down, gets the most effective option that the money left can buy."""
    choice = efficiency_frontier(costs, effects).start
    for place in np.argsort(-burdens, kind="stable"):
        left = budget * (1 + ROUNDING) - total(costs, choice) + costs[place, choice[place]]
        choice[place] = np.where(costs[place] <= left, effects[place], -np.inf).argmax()
    return choice
