"""Every place's plans side by side, with those that the rules allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError, nearest
from malariafit.planning.rules import Rules
from malariafit.planning.settings import CostAssumptions
from malariafit.planning.valuation import valued
from malariafit.results.projections import PlanOutline, Simulation

BAU_INDEX, STOP_INDEX = 0, 1  # their places among the plans
SAME = 1e-9  # of the cases under business as usual


@dataclass(frozen=True)
class Options:
    """Arrays are (place, plan, draw). Draws are paired across places, so that what they share is drawn once."""

    simulations: Sequence[Simulation]
    rules: Rules
    cases: Array
    deaths: Array
    dalys: Array
    spending: Array
    costs: Array  # (place, plan), at the stated prices; infinite where a place has fewer plans

    @classmethod
    def of(cls, simulations: Sequence[Simulation], assumptions: CostAssumptions, rules: Rules) -> "Options":
        shape = len(simulations), max(len(each.projections.plans) for each in simulations)
        drawn, costs = np.zeros((4, *shape, simulations[0].projections.draws)), np.full(shape, np.inf)
        for place, simulation in enumerate(simulations):
            value, count = valued(simulation, assumptions), len(simulation.projections.plans)
            drawn[:, place, :count] = value.cases, value.deaths, value.dalys, value.cost
            costs[place, :count] = value.budgeted
        return cls(simulations, rules, drawn[0], drawn[1], drawn[2], drawn[3], costs)

    def location(self, place: int) -> str:
        return self.simulations[place].projections.location

    def plan(self, place: int, option: int) -> PlanOutline:
        return self.simulations[place].projections.plans[option]

    @cached_property
    def effects(self) -> Array:
        """What is maximised, from stopping."""
        return averted(self.cases if self.rules.maximise == "cases" else self.dalys)

    @cached_property
    def mean_effects(self) -> Array:
        return self.effects.mean(axis=2)

    @cached_property
    def allowed_costs(self) -> Array:
        """Infinite where the rules forbid."""
        allowed = np.zeros(self.costs.shape, bool)
        for place in range(len(allowed)):
            allowed[place, self._options(place)] = True
        return np.where(allowed, self.costs, np.inf)

    def _options(self, place: int) -> list[int]:
        """A plan that is fixed stands over every other rule."""
        location, plans = self.location(place), self.simulations[place].projections.plans
        if wanted := self.rules.fixed.get(location):
            same = [option for option, plan in enumerate(plans) if set(plan.name.split("+")) == set(wanted.split("+"))]
            if not same:
                hint = nearest(wanted, [plan.name for plan in plans])
                raise MalariafitError(f'"{location}" has no plan "{wanted}" to fix. {hint}')
            return same[:1]
        cases = self.cases[place].mean(axis=1)
        most = cases[BAU_INDEX] * (1 + SAME) if self.rules.no_worse else np.inf
        options = [at for at, plan in enumerate(plans) if cases[at] <= most and not self.rules.forbids(location, plan)]
        if not options:
            raise MalariafitError(f'the rules leave "{location}" no plan. Forbid less, or fix a plan for it.')
        return options

    def summed(self, values: Array, choice: Array) -> Array:
        """Over the places, for each draw."""
        return values[np.arange(len(choice)), choice].sum(axis=0)

    def everywhere(self, option: int) -> Array:
        return np.full(len(self.costs), option)


def averted(values: Array) -> Array:
    return values[:, [STOP_INDEX]] - values
