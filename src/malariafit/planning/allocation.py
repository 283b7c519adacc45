"""One budget across many places."""

from collections.abc import Iterator, Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.interventions import INTERVENTIONS
from malariafit.planning import knapsack
from malariafit.planning.options import BAU_INDEX, STOP_INDEX, Options, averted
from malariafit.planning.orders import order_rows
from malariafit.planning.rules import Rules
from malariafit.planning.settings import CostAssumptions
from malariafit.results.country import (
    AllocationRow,
    Budget,
    CountryTables,
    CurveRow,
    CutChangeRow,
    CutRow,
    StrategyRow,
    TrialsComparison,
)
from malariafit.results.plans import OrderRow
from malariafit.results.projections import BUSINESS_AS_USUAL, Purchase, Simulation
from malariafit.results.records import UNKNOWN, Interval

CUTS = (0.1, 0.25, 0.5)
MOST_DRAWS = 200  # whose own optima are found


class CountryPlace(Schema):
    """One place of a country."""

    analysis: str
    location: str
    business_as_usual: list[Purchase] | None = None  # what it buys if it is not fitted; None if that cannot be told


def allocate(
    planned: Sequence[tuple[CountryPlace, Simulation]],
    unfitted: Sequence[CountryPlace],
    assumptions: CostAssumptions,
    rules: Rules,
) -> tuple[Budget, CountryTables]:
    """The places that were not fitted go on as usual, and their cost comes off the budget first."""
    options = Options.of([simulation for _, simulation in planned], assumptions, rules)
    held = sum(_cost_of(place, assumptions) for place in unfitted)
    business_as_usual = knapsack.total(options.costs, options.everywhere(BAU_INDEX)) + held
    amount = business_as_usual if rules.budget is None else rules.budget
    best = knapsack.best_within(options.allowed_costs, options.mean_effects, amount - held)
    if best is None:
        raise _too_small(options, amount, held, assumptions)

    steps, cuts = (
        knapsack.efficiency_frontier(options.allowed_costs, options.mean_effects),
        _cuts(options, amount, held),
    )
    curve = list(_curve_rows(options, steps, held))
    beyond = [row.cost_per_unit for row in curve if not knapsack.is_within(row.cost, amount)]
    if_trials_hold, under_trials = _under_trials(options, assumptions, best, amount - held)
    budget = Budget(
        under_trials=under_trials,
        amount=amount,
        is_stated=rules.budget is not None,
        currency=assumptions.currency,
        maximised=rules.maximise,
        no_worse=rules.no_worse,
        rules=len(rules.fixed) + sum(map(len, rules.forbidden.values())),
        draws=min(options.cases.shape[2], MOST_DRAWS),
        next_step_cost=beyond[0] if beyond else None,
        unpriced=[place.location for place in unfitted if place.business_as_usual is None],
        without_history=sum(not each.projections.history for each in options.simulations),
    )
    rows = _allocation_rows(
        options, [place for place, _ in planned], best, if_trials_hold, _chances(options, amount - held, budget.draws)
    )
    return budget, CountryTables(
        allocation=[*rows, *(_held_row(place, assumptions) for place in unfitted)],
        order=list(_order(options, best, unfitted, assumptions)),
        budget_strategies=list(_strategy_rows(options, best, amount, held)),
        budget_curve=curve,
        budget_cuts=[_cut_row(options, best, cut, amount, choice) for cut, choice in cuts.items()],
        budget_cut_changes=[row for cut, choice in cuts.items() for row in _change_rows(options, best, cut, choice)],
    )


def _cost_of(place: CountryPlace, assumptions: CostAssumptions) -> float:
    return sum(each.quantity * assumptions.prices[each.product].price for each in place.business_as_usual or ())


def _too_small(options: Options, amount: float, held: float, assumptions: CostAssumptions) -> MalariafitError:
    least = int(np.ceil(options.allowed_costs.min(axis=1).sum() + held))
    needs = {
        "the fixed plans": options.rules.fixed,
        "what is not forbidden": options.rules.forbidden,
        "no place doing worse than carrying on": options.rules.no_worse,
        "carrying on where there is no fit": held,
    }
    what = " and ".join(need for need, applies in needs.items() if applies) or "the cheapest plan of each place"
    return MalariafitError(
        f"a budget of {amount:,.0f} {assumptions.currency} cannot pay for {what}. The least that can is {least:,}: "
        f"give --budget {least}, or relax a rule. That repeats no sampling."
    )


def _under_trials(
    options: Options, assumptions: CostAssumptions, best: Array, budget: float
) -> tuple[Array, TrialsComparison | None]:
    """The best choice among the same plans at the same costs, were new ITNs and IRS to work as in the trials."""
    if not any(each.draws.trials_over_local.size for each in options.simulations):
        return best, None
    # One place at a time, since a second set of draws for a whole country would double the memory.
    cases, effects = np.zeros((2, *options.costs.shape))
    for place, simulation in enumerate(options.simulations):
        believed = Options.of([simulation.as_in_trials()], assumptions, options.rules)
        plans = believed.costs.shape[1]
        cases[place, :plans], effects[place, :plans] = averted(believed.cases)[0].mean(axis=1), believed.mean_effects[0]
    choice = knapsack.best_within(options.allowed_costs, effects, budget)
    assert choice is not None
    return choice, TrialsComparison(
        places_changed=int((choice != best).sum()),
        cases_averted=knapsack.total(cases, best),
        most_averted=knapsack.total(cases, choice),
        cases_averted_locally=options.summed(averted(options.cases), choice).mean(),
    )


def _chances(options: Options, budget: float, draws: int) -> Array:
    """(place, plan): the share of draws in whose own optimum it is."""
    times = np.zeros(options.costs.shape)
    for draw in range(draws):
        times[
            np.arange(len(times)), knapsack.best_within(options.allowed_costs, options.effects[..., draw], budget)
        ] += 1
    return times / draws


def _allocation_rows(
    options: Options, places: list[CountryPlace], best: Array, if_trials_hold: Array, chances: Array
) -> Iterator[AllocationRow]:
    for index, (place, option) in enumerate(zip(places, best, strict=True)):
        others = np.where(np.arange(chances.shape[1]) == option, 0, chances[index])
        cases, deaths, dalys = (
            (each[index, STOP_INDEX] - each[index, option]).mean()
            for each in (options.cases, options.deaths, options.dalys)
        )
        yield AllocationRow(
            location=options.location(index),
            plan=options.plan(index, option).name,
            cost=options.costs[index, option],
            cases_averted=cases,
            p_chosen=chances[index, option],
            label=options.plan(index, option).label,
            deaths_averted=deaths,
            dalys_averted=dalys,
            carrying_on_cost=options.costs[index, BAU_INDEX],
            runner_up=options.plan(index, int(others.argmax())).label if others.any() else "",
            p_runner_up=others.max(),
            held="fixed" if options.location(index) in options.rules.fixed else None,
            analysis=place.analysis,
            label_under_trials=options.plan(index, if_trials_hold[index]).label,
        )


def _held_row(place: CountryPlace, assumptions: CostAssumptions) -> AllocationRow:
    cost = np.nan if place.business_as_usual is None else _cost_of(place, assumptions)
    unknown = dict.fromkeys(["cases_averted", "deaths_averted", "dalys_averted"], np.nan)
    return AllocationRow(
        location=place.location,
        plan=BUSINESS_AS_USUAL,
        label="Carry on",
        cost=cost,
        carrying_on_cost=cost,
        p_chosen=1,
        runner_up="",
        p_runner_up=0,
        held="not fitted",
        analysis=place.analysis,
        **unknown,
    )


def _order(
    options: Options, best: Array, unfitted: Sequence[CountryPlace], assumptions: CostAssumptions
) -> Iterator[OrderRow]:
    for index, simulation in enumerate(options.simulations):
        yield from order_rows(simulation, assumptions, best[index])
    for place in unfitted:
        for each in place.business_as_usual or ():
            yield OrderRow(
                location=place.location,
                plan=BUSINESS_AS_USUAL,
                **each.model_dump(include={"year", "intervention", "product"}),
                quantity=round(each.quantity),
                unit=INTERVENTIONS[each.intervention].unit,
                cost=each.quantity * assumptions.prices[each.product].price,
            )


def _strategy_rows(options: Options, best: Array, amount: float, held: float) -> Iterator[StrategyRow]:
    incidences = options.cases[:, BAU_INDEX].mean(axis=1) / [
        each.projections.population for each in options.simulations
    ]
    choices = {
        "best": best,
        "highest burden first": knapsack.highest_first(
            options.allowed_costs, options.mean_effects, incidences, amount - held
        ),
        "carry on": options.everywhere(BAU_INDEX),
        "stop": options.everywhere(STOP_INDEX),
    }
    cases, deaths = (
        {name: options.summed(each, own) for name, own in choices.items()} for each in (options.cases, options.deaths)
    )
    for name, choice in choices.items():
        spent = Interval.of(options.summed(options.spending, choice) + held)
        yield StrategyRow(
            strategy=name,
            cost=knapsack.total(options.costs, choice) + held,
            cost_lower=spent.lower,
            cost_upper=spent.upper,
            cases=Interval.of(cases[name]),
            cases_averted=Interval.of(cases["stop"] - cases[name]),
            deaths_averted=Interval.of(deaths["stop"] - deaths[name]),
            mean_cases_averted=(cases["stop"] - cases[name]).mean(),
            beyond_carrying_on=Interval.of(cases["carry on"] - cases[name]),
        )


def _curve_rows(options: Options, steps: knapsack.Frontier, held: float) -> Iterator[CurveRow]:
    """From the cheapest choice to the most effective."""
    choice, cost = steps.start.copy(), knapsack.total(options.costs, steps.start) + held
    cases, deaths = (options.summed(averted(each), choice) for each in (options.cases, options.deaths))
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
            index, option = steps.places[number], steps.options[number]
            cases = cases + options.cases[index, choice[index]] - options.cases[index, option]
            deaths = deaths + options.deaths[index, choice[index]] - options.deaths[index, option]
            choice[index], cost = option, cost + steps.costs[number]
            last = {
                "location": options.location(index),
                "label": options.plan(index, option).label,
                "cost_per_unit": steps.costs[number] / steps.effects[number],
            }


def _cuts(options: Options, amount: float, held: float) -> dict[float, Array | None]:
    cuts = CUTS if amount else ()
    return {
        cut: knapsack.best_within(options.allowed_costs, options.mean_effects, amount * (1 - cut) - held)
        for cut in cuts
    }


def _cut_row(options: Options, best: Array, cut: float, amount: float, choice: Array | None) -> CutRow:
    cases, deaths = (
        UNKNOWN if choice is None else Interval.of(options.summed(each, choice) - options.summed(each, best))
        for each in (options.cases, options.deaths)
    )
    return CutRow(
        cut=cut,
        budget=amount * (1 - cut),
        possible=choice is not None,
        more_cases=cases,
        more_deaths=deaths,
        places_changed=0 if choice is None else int((choice != best).sum()),
    )


def _change_rows(options: Options, best: Array, cut: float, choice: Array | None) -> list[CutChangeRow]:
    if choice is None:
        return []
    rows = [
        CutChangeRow(
            cut=cut,
            location=options.location(index),
            before=options.plan(index, best[index]).label,
            after=options.plan(index, choice[index]).label,
            saving=options.costs[index, best[index]] - options.costs[index, choice[index]],
            more_cases=(options.cases[index, choice[index]] - options.cases[index, best[index]]).mean(),
        )
        for index in np.flatnonzero(choice != best).tolist()
    ]
    return sorted(rows, key=lambda row: -row.saving)
