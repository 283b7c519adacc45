"""The best choice of plans under one set of rules, and the least budget at which there is one."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from malariafit.arrays import Array
from malariafit.documents import Schema
from malariafit.errors import MalariafitError, listed
from malariafit.planning.allocation import knapsack
from malariafit.planning.allocation.options import Options
from malariafit.planning.allocation.rules import Rules, as_options
from malariafit.planning.economics.commodities import cost_of
from malariafit.planning.settings import FULL, CostAssumptions
from malariafit.results.projections import BAU_INDEX, CalendarYear, Purchase


class CountryPlace(Schema):
    analysis: str
    location: str
    business_as_usual: list[Purchase] | None = None  # what it buys if it is not fitted; None if that cannot be told
    years: list[CalendarYear] = []
    inputs: dict[str, str] = {}  # hashes, by the cause of a change that each would be

    def usual_cost(self, assumptions: CostAssumptions) -> float:
        return cost_of(self.business_as_usual or (), assumptions)


@dataclass(frozen=True)
class Choice:
    """One plan for each place that was fitted. The others go on as usual, and their cost comes off the budget first."""

    options: Options
    plans: Array  # the index of each place's plan
    amount: float  # the budget; or where there is no limit, what is spent
    held: float  # the money set aside for the places that were not fitted

    @classmethod
    def best(cls, options: Options, held: float) -> Self | None:
        """The best choice within the budget, or None if the budget cannot pay for the rules."""
        budget = budget_of(options, held)
        limit = np.inf if budget == FULL else budget
        plans = knapsack.best_within(options.allowed_costs, options.scores, limit - held)
        if plans is None:
            return None
        return cls(options, plans, knapsack.total(options.costs, plans) + held if budget == FULL else budget, held)

    @classmethod
    def usual(cls, options: Options, held: float) -> Self:
        plans = options.everywhere(BAU_INDEX)
        return cls(options, plans, knapsack.total(options.costs, plans) + held, held)

    @property
    def cost(self) -> float:
        return knapsack.total(self.options.costs, self.plans) + self.held


def budget_of(options: Options, held: float) -> float | Literal["full"]:
    """The stated budget, or else the cost of business as usual."""
    return Choice.usual(options, held).cost if options.rules.budget is None else options.rules.budget


def chosen(options: Options, held: float, currency: str, scenario: str | None) -> Choice:
    """The best choice, or an error that says what budget would meet the rules. A `scenario` is named in it."""
    try:
        if choice := Choice.best(options, held):
            return choice
    except MalariafitError as error:
        raise MalariafitError(f'in the scenario "{scenario}", {error}' if scenario else str(error)) from None
    amount = float(budget_of(options, held))
    least = least_budget(options, held)
    whose = f' for "{scenario}"' if scenario else ""
    option = f'--scenario "{scenario}={least}"' if scenario else f"--budget {least}"
    raise MalariafitError(
        f"a budget of {amount:,.0f} {currency}{whose} cannot pay for {needs(options.rules, bool(held))}. "
        f"The least that can is {least:,}: give {option}, or relax a rule. That repeats no sampling."
    )


def least_budget(options: Options, held: float) -> int:
    return int(np.ceil(options.allowed_costs.min(axis=1).sum() + held))


def needs(rules: Rules, has_unfitted_places: bool = False) -> str:
    """What any budget must pay for, in words."""
    parts = [f"the rules ({listed(map(as_options, stated), 6)})"] if (stated := rules.listed()) else []
    parts += ["business as usual where there is no fit"] * has_unfitted_places
    return " and ".join(parts) or "the cheapest plans"
