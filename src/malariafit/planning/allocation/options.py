"""Every place's plans side by side, with those that the rules allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.allocation.allowed import Menu, allowed_plans, in_service
from malariafit.planning.allocation.rules import Rules
from malariafit.planning.economics import ties
from malariafit.planning.economics.valuation import valued
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.settings import CostAssumptions
from malariafit.results.projections import BAU_INDEX, STOP_INDEX, PlanOutline, Simulation
from malariafit.results.records import Mean

SAME = 1e-9  # of the cases under business as usual


@dataclass(frozen=True)
class Options:
    """Arrays are (place, plan, draw). Draws are paired across places, so that what they share is drawn once.

    The cases, deaths and DALYs are for taking differences, as in a `Valuation`. They are in single precision, since
    they are most of the memory that a large country needs.
    """

    simulations: Sequence[Simulation]
    rules: Rules
    cases: Array
    deaths: Array
    dalys: Array
    # These are (place, plan).
    costs: Array  # at the stated prices; infinite where a place has fewer plans
    cases_within: Array  # the mean, in the plan's years
    margins: dict[str, Array]  # by which a plan must beat the one that is kept on a tie, in cases and in DALYs

    @classmethod
    def of(
        cls,
        simulations: Sequence[Simulation],
        assumptions: CostAssumptions,
        rules: Rules,
        earlier: Mapping[str, str] | None = None,
    ) -> "Options":
        """Value each place's plans. `earlier` names the plans that an earlier run chose, by place."""
        shape = len(simulations), max(len(each.projections.plans) for each in simulations)
        drawn = np.zeros((3, *shape, simulations[0].projections.draws), np.float32)
        costs, within, margins = np.full(shape, np.inf), np.zeros(shape), np.zeros((2, *shape))
        for place, simulation in enumerate(simulations):
            value, plans = valued(simulation, assumptions), simulation.projections.plans
            cells = np.s_[place, : len(plans)]
            kept = ties.incumbent(plans, (earlier or {}).get(simulation.projections.location))
            trials = simulation.projections.tables.product_effects
            drawn[:, *cells] = value.cases, value.deaths, value.dalys
            costs[cells], within[cells] = value.budgeted, value.cases_within.mean(axis=1)
            margins[:, *cells] = [ties.margins(plans, each, kept, trials) for each in (value.cases, value.dalys)]
        by_aim = {"cases": margins[0], "dalys": margins[1]}
        return cls(simulations, rules, drawn[0], drawn[1], drawn[2], costs, within, by_aim)

    def under(self, rules: Rules) -> "Options":
        return replace(self, rules=rules)

    def location(self, place: int) -> str:
        return self.simulations[place].projections.location

    def plan(self, place: int, option: int) -> PlanOutline:
        return self.simulations[place].projections.plans[option]

    @property
    def burdens(self) -> Array:
        """The burden that is minimised: cases or DALYs."""
        return self.cases if self.rules.maximise == "cases" else self.dalys

    @cached_property
    def mean_effects(self) -> Array:
        """(place, plan): the mean burden averted, compared with stopping."""
        return averted(self.burdens.mean(axis=2, dtype=float))

    @property
    def scores(self) -> Array:
        """What an allocation maximises: the mean effects, less the margins."""
        return self.mean_effects - self.margins[self.rules.maximise]

    @cached_property
    def is_no_worse(self) -> Array:
        """(place, plan): no more cases than business as usual on average, in the plan's years and in all."""
        means = np.array([self.cases_within, self.cases.mean(axis=2, dtype=float)])
        return (means <= means[..., [BAU_INDEX]] * (1 + SAME)).all(axis=0)

    @cached_property
    def allowed_costs(self) -> Array:
        """The costs, made infinite for the plans that the rules forbid."""
        menus = []
        for place, each in enumerate(simulation.projections for simulation in self.simulations):
            serving = in_service([*each.history, *each.going_ahead], each.start)
            menus.append(Menu(each.location, each.plans, serving, self.is_no_worse[place].tolist()))
        allowed = np.zeros(self.costs.shape, bool)
        for place, options in enumerate(allowed_plans(menus, self.rules)):
            allowed[place, options] = True
        return np.where(allowed, self.costs, np.inf)

    def more_in(self, values: Array, place: int, option: int, other: int) -> Mean:
        """The excess of `values` in one place, under the plan `option` over the plan `other`."""
        return Mean.of(values[place, option].astype(float) - values[place, other])

    def excess_in(self, place: int, option: int, other: int) -> list[Mean]:
        """The excess cases, deaths and DALYs in one place, under the plan `option` over the plan `other`."""
        return [self.more_in(each, place, option, other) for each in (self.cases, self.deaths, self.dalys)]

    def withdrawn(self, place: int, option: int) -> list[str]:
        """The interventions of business as usual that this plan lacks."""
        usual, kept = (
            {each.intervention for each in self.plan(place, at).events if each.coverage} for at in (BAU_INDEX, option)
        )
        return [name for name in INTERVENTIONS if name in usual - kept]

    def is_worse_off(self, place: int, option: int) -> bool:
        """Whether the plan gives the place more cases or more deaths, on average, than business as usual."""
        deaths, usual = self.deaths[place, [option, BAU_INDEX]].mean(axis=1, dtype=float)
        return bool(deaths > usual * (1 + SAME) or not self.is_no_worse[place, option])

    def more(self, values: Array, choice: Array, other: Array) -> Array:
        """Each draw's excess of `values` over all places, under `choice` over `other`."""
        return self.summed(values, choice) - self.summed(values, other)

    def summed(self, values: Array, choice: Array) -> Array:
        """Each draw's sum of `values` over the places, under a choice of plans."""
        return values[np.arange(len(choice)), choice].sum(axis=0, dtype=float)

    def everywhere(self, option: int) -> Array:
        return np.full(len(self.costs), option)


def averted(values: Array) -> Array:
    return values[:, [STOP_INDEX]] - values
