"""One budget across many places."""

from collections.abc import Iterator, Sequence

import numpy as np

from malariafit.analysis.menu import CARRYING_ON, STOPPING, Menu, averted
from malariafit.analysis.plans import order_rows
from malariafit.arrays import Array
from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.planning import knapsack
from malariafit.planning.purchases import UNITS
from malariafit.planning.rules import Rules
from malariafit.planning.settings import Terms
from malariafit.results.country import (
    AllocationRow,
    Budget,
    CountryTables,
    CurveRow,
    CutChangeRow,
    CutRow,
    StrategyRow,
)
from malariafit.results.futures import CARRY_ON, Purchase, Simulation
from malariafit.results.plans import OrderRow
from malariafit.results.records import UNKNOWN, Interval

CUTS = (0.1, 0.25, 0.5)
MOST_DRAWS = 200  # whose own optima are found


class Member(Schema):
    """One place of a country."""

    analysis: str
    location: str
    carrying_on: list[Purchase] | None = None  # what it buys if it is not fitted; None if that cannot be told


def allocate(
    planned: Sequence[tuple[Member, Simulation]], unfitted: Sequence[Member], terms: Terms, rules: Rules
) -> tuple[Budget, CountryTables]:
    """The places that were not fitted carry on, and their cost comes off the budget first."""
    menu = Menu.of([simulation for _, simulation in planned], terms, rules)
    held = sum(_cost_of(member, terms) for member in unfitted)
    carrying_on = knapsack.total(menu.costs, menu.everywhere(CARRYING_ON)) + held
    amount = carrying_on if rules.budget is None else rules.budget
    best = knapsack.best_within(menu.allowed_costs, menu.mean_effects, amount - held)
    if best is None:
        raise _too_small(menu, amount, held, terms)

    steps, cuts = knapsack.ladder(menu.allowed_costs, menu.mean_effects), _cuts(menu, amount, held)
    curve = list(_curve_rows(menu, steps, held))
    beyond = [row.cost_per_unit for row in curve if not knapsack.is_within(row.cost, amount)]
    budget = Budget(
        amount=amount,
        is_stated=rules.budget is not None,
        currency=terms.currency,
        maximised=rules.maximise,
        no_worse=rules.no_worse,
        rules=len(rules.fixed) + sum(map(len, rules.forbidden.values())),
        draws=min(menu.cases.shape[2], MOST_DRAWS),
        next_step_cost=beyond[0] if beyond else None,
        unpriced=[member.location for member in unfitted if member.carrying_on is None],
        without_history=sum(not each.futures.history for each in menu.simulations),
    )
    rows = _allocation_rows(menu, [member for member, _ in planned], best, _chances(menu, amount - held, budget.draws))
    return budget, CountryTables(
        allocation=[*rows, *(_held_row(member, terms) for member in unfitted)],
        order=list(_order(menu, best, unfitted, terms)),
        budget_strategies=list(_strategy_rows(menu, best, amount, held)),
        budget_curve=curve,
        budget_cuts=[_cut_row(menu, best, cut, amount, choice) for cut, choice in cuts.items()],
        budget_cut_changes=[row for cut, choice in cuts.items() for row in _change_rows(menu, best, cut, choice)],
    )


def _cost_of(member: Member, terms: Terms) -> float:
    return sum(each.quantity * terms.prices[each.product].price for each in member.carrying_on or ())


def _too_small(menu: Menu, amount: float, held: float, terms: Terms) -> MalariafitError:
    least = int(np.ceil(menu.allowed_costs.min(axis=1).sum() + held))
    needs = {
        "the fixed plans": menu.rules.fixed,
        "what is not forbidden": menu.rules.forbidden,
        "no place doing worse than carrying on": menu.rules.no_worse,
        "carrying on where there is no fit": held,
    }
    what = " and ".join(need for need, applies in needs.items() if applies) or "the cheapest plan of each place"
    return MalariafitError(
        f"a budget of {amount:,.0f} {terms.currency} cannot pay for {what}. The least that can is {least:,}: "
        f"give --budget {least}, or relax a rule. That repeats no sampling."
    )


def _chances(menu: Menu, budget: float, draws: int) -> Array:
    """(place, plan): the share of draws in whose own optimum it is."""
    times = np.zeros(menu.costs.shape)
    for draw in range(draws):
        times[np.arange(len(times)), knapsack.best_within(menu.allowed_costs, menu.effects[..., draw], budget)] += 1
    return times / draws


def _allocation_rows(menu: Menu, members: list[Member], best: Array, chances: Array) -> Iterator[AllocationRow]:
    for place, (member, option) in enumerate(zip(members, best, strict=True)):
        others = np.where(np.arange(chances.shape[1]) == option, 0, chances[place])
        cases, deaths, dalys = (
            (each[place, STOPPING] - each[place, option]).mean() for each in (menu.cases, menu.deaths, menu.dalys)
        )
        yield AllocationRow(
            location=menu.location(place),
            plan=menu.plan(place, option).name,
            cost=menu.costs[place, option],
            cases_averted=cases,
            p_chosen=chances[place, option],
            label=menu.plan(place, option).label,
            deaths_averted=deaths,
            dalys_averted=dalys,
            carrying_on_cost=menu.costs[place, CARRYING_ON],
            runner_up=menu.plan(place, int(others.argmax())).label if others.any() else "",
            p_runner_up=others.max(),
            held="fixed" if menu.location(place) in menu.rules.fixed else None,
            analysis=member.analysis,
        )


def _held_row(member: Member, terms: Terms) -> AllocationRow:
    cost = np.nan if member.carrying_on is None else _cost_of(member, terms)
    unknown = dict.fromkeys(["cases_averted", "deaths_averted", "dalys_averted"], np.nan)
    return AllocationRow(
        location=member.location,
        plan=CARRY_ON,
        label="Carry on",
        cost=cost,
        carrying_on_cost=cost,
        p_chosen=1,
        runner_up="",
        p_runner_up=0,
        held="not fitted",
        analysis=member.analysis,
        **unknown,
    )


def _order(menu: Menu, best: Array, unfitted: Sequence[Member], terms: Terms) -> Iterator[OrderRow]:
    for place, simulation in enumerate(menu.simulations):
        yield from order_rows(simulation, terms, best[place])
    for member in unfitted:
        for each in member.carrying_on or ():
            yield OrderRow(
                location=member.location,
                plan=CARRY_ON,
                **each.model_dump(include={"year", "intervention", "product"}),
                quantity=round(each.quantity),
                unit=UNITS[each.intervention],
                cost=each.quantity * terms.prices[each.product].price,
            )


def _strategy_rows(menu: Menu, best: Array, amount: float, held: float) -> Iterator[StrategyRow]:
    incidences = menu.cases[:, CARRYING_ON].mean(axis=1) / [each.futures.population for each in menu.simulations]
    choices = {
        "best": best,
        "highest burden first": knapsack.highest_first(
            menu.allowed_costs, menu.mean_effects, incidences, amount - held
        ),
        "carry on": menu.everywhere(CARRYING_ON),
        "stop": menu.everywhere(STOPPING),
    }
    cases, deaths = (
        {name: menu.summed(each, own) for name, own in choices.items()} for each in (menu.cases, menu.deaths)
    )
    for name, choice in choices.items():
        spent = Interval.of(menu.summed(menu.spending, choice) + held)
        yield StrategyRow(
            strategy=name,
            cost=knapsack.total(menu.costs, choice) + held,
            cost_lower=spent.lower,
            cost_upper=spent.upper,
            cases=Interval.of(cases[name]),
            cases_averted=Interval.of(cases["stop"] - cases[name]),
            deaths_averted=Interval.of(deaths["stop"] - deaths[name]),
            mean_cases_averted=(cases["stop"] - cases[name]).mean(),
            beyond_carrying_on=Interval.of(cases["carry on"] - cases[name]),
        )


def _curve_rows(menu: Menu, steps: knapsack.Ladder, held: float) -> Iterator[CurveRow]:
    """From the cheapest choice to the most effective."""
    choice, cost = steps.start.copy(), knapsack.total(menu.costs, steps.start) + held
    cases, deaths = (menu.summed(averted(each), choice) for each in (menu.cases, menu.deaths))
    last = {"location": "", "label": "", "cost_per_unit": np.nan}
    for number in range(len(steps.costs) + 1):
        spread = Interval.of(cases)
        yield CurveRow(
            cost=cost,
            cases_averted=cases.mean(),
            lower=spread.lower,
            upper=spread.upper,
            deaths_averted=deaths.mean(),
            **last,
        )
        if number < len(steps.costs):
            place, option = steps.places[number], steps.options[number]
            cases = cases + menu.cases[place, choice[place]] - menu.cases[place, option]
            deaths = deaths + menu.deaths[place, choice[place]] - menu.deaths[place, option]
            choice[place], cost = option, cost + steps.costs[number]
            last = {
                "location": menu.location(place),
                "label": menu.plan(place, option).label,
                "cost_per_unit": steps.costs[number] / steps.effects[number],
            }


def _cuts(menu: Menu, amount: float, held: float) -> dict[float, Array | None]:
    cuts = CUTS if amount else ()
    return {cut: knapsack.best_within(menu.allowed_costs, menu.mean_effects, amount * (1 - cut) - held) for cut in cuts}


def _cut_row(menu: Menu, best: Array, cut: float, amount: float, choice: Array | None) -> CutRow:
    cases, deaths = (
        UNKNOWN if choice is None else Interval.of(menu.summed(each, choice) - menu.summed(each, best))
        for each in (menu.cases, menu.deaths)
    )
    return CutRow(
        cut=cut,
        budget=amount * (1 - cut),
        possible=choice is not None,
        more_cases=cases,
        more_deaths=deaths,
        places_changed=0 if choice is None else int((choice != best).sum()),
    )


def _change_rows(menu: Menu, best: Array, cut: float, choice: Array | None) -> list[CutChangeRow]:
    if choice is None:
        return []
    rows = [
        CutChangeRow(
            cut=cut,
            location=menu.location(place),
            before=menu.plan(place, best[place]).label,
            after=menu.plan(place, choice[place]).label,
            saving=menu.costs[place, best[place]] - menu.costs[place, choice[place]],
            more_cases=(menu.cases[place, choice[place]] - menu.cases[place, best[place]]).mean(),
        )
        for place in np.flatnonzero(choice != best).tolist()
    ]
    return sorted(rows, key=lambda row: -row.saving)
