"""One budget across many places: the allocation, how sure it is, and what other sums would buy."""

from collections.abc import Iterator, Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.allocation import knapsack
from malariafit.planning.allocation.choosing import Choice, CountryPlace
from malariafit.planning.allocation.options import Options, averted
from malariafit.planning.economics.commodities import lines_of
from malariafit.planning.economics.orders import calendar_rows, campaign_calendar, campaign_orders, order_rows
from malariafit.planning.economics.valuation import valued
from malariafit.planning.settings import FULL, CostAssumptions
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
from malariafit.results.funding import PriorityRow
from malariafit.results.plans import CalendarRow, OrderRow
from malariafit.results.projections import BAU_INDEX, BUSINESS_AS_USUAL, STOP_INDEX
from malariafit.results.records import UNKNOWN, Interval

CUTS = (0.1, 0.25, 0.5)
MOST_DRAWS = 200  # for which the optimal allocation is found one by one
SUBSAMPLES = 40  # each of a quarter of the draws, and so with about twice the Monte Carlo error
TIED_SHARE = 0.1  # of the subsamples must choose another plan, for it to count as tied
NOT_FITTED = "Not fitted: business as usual"


def allocate(
    choice: Choice,
    need: Choice,
    planned: list[CountryPlace],
    unfitted: Sequence[CountryPlace],
    assumptions: CostAssumptions,
) -> tuple[Budget, CountryTables]:
    """The budget's summary and tables for a `choice`. `need` is the choice under the same rules, with no limit."""
    options, best, amount, held = choice.options, choice.plans, choice.amount, choice.held
    rules, priorities = options.rules, list(_priority_rows(options, best, need.plans))
    steps = knapsack.efficiency_frontier(options.allowed_costs, options.mean_effects)
    cuts = {
        cut: knapsack.best_within(options.allowed_costs, options.scores, amount * (1 - cut) - held)
        for cut in (CUTS if amount else ())
    }
    marginal = [row.cost_per_case if rules.maximise == "cases" else row.cost_per_daly for row in priorities]
    if_trials_hold, under_trials = _under_trials(options, assumptions, best, amount - held)
    budget = Budget(
        under_trials=under_trials,
        amount=amount,
        is_stated=rules.budget is not None,
        currency=assumptions.currency,
        maximised=rules.maximise,
        no_worse=rules.no_worse,
        rules=sum(len(rule.places) or 1 for rule in rules.listed() if rule.kind != "no_worse"),
        draws=min(options.cases.shape[2], MOST_DRAWS),
        next_step_cost=marginal[0] if marginal else None,
        unpriced=[place.location for place in unfitted if place.business_as_usual is None],
        without_history=sum(not each.projections.history for each in options.simulations),
    )
    limit = np.inf if rules.budget == FULL else amount - held
    rivals = tied_plans(options, best, limit)
    chances = _chances(options, amount - held, budget.draws)
    rows = _allocation_rows(options, planned, best, if_trials_hold, rivals, chances)
    order, calendar = _order_and_calendar(choice, unfitted, assumptions)
    return budget, CountryTables(
        allocation=[*rows, *(_held_row(place, assumptions) for place in unfitted)],
        order=order,
        calendar=calendar,
        budget_strategies=list(_strategy_rows(choice, assumptions)),
        budget_curve=list(_curve_rows(options, steps, held)),
        budget_cuts=[_cut_row(options, best, cut, amount, plans) for cut, plans in cuts.items()],
        budget_cut_changes=[row for cut, plans in cuts.items() for row in _change_rows(options, best, cut, plans)],
        priorities=priorities,
    )


def _priority_rows(options: Options, best: Array, need: Array) -> Iterator[PriorityRow]:
    """The efficiency frontier from the allocation up to full need, so that no place loses money to another."""
    everyone = np.arange(len(best))
    is_dearer = options.costs > options.costs[everyone, best, None]
    is_dearer &= options.mean_effects <= options.mean_effects[everyone, need, None]
    is_chosen = np.arange(options.costs.shape[1]) == best[:, None]
    costs = np.where(is_dearer | is_chosen, options.allowed_costs, np.inf)
    steps = knapsack.efficiency_frontier(costs, options.mean_effects)
    upgrades = zip(steps.places, steps.options, steps.costs, np.cumsum(steps.costs), strict=True)
    now = best.copy()
    for rank, (place, option, cost, total) in enumerate(upgrades, 1):
        cases, deaths, dalys = (each.mean for each in options.excess_in(place, now[place], option))
        yield PriorityRow(
            rank=rank,
            location=options.location(place),
            before=options.plan(place, now[place]).label,
            after=options.plan(place, option).label,
            cost=cost,
            cumulative_cost=total,
            cases_averted=cases,
            deaths_averted=deaths,
            cost_per_case=cost / cases if cases > 0 else np.nan,
            cost_per_daly=cost / dalys if dalys > 0 else np.nan,
        )
        now[place] = option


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
    choice = knapsack.best_within(options.allowed_costs, effects - options.margins[options.rules.maximise], budget)
    assert choice is not None
    if knapsack.total(effects, choice) <= knapsack.total(effects, best):
        choice = best
    return choice, TrialsComparison(
        places_changed=int((choice != best).sum()),
        cases_averted=knapsack.total(cases, best),
        most_averted=knapsack.total(cases, choice),
        cases_averted_locally=options.more(options.cases, options.everywhere(STOP_INDEX), choice).mean(),
    )


def tied_plans(options: Options, best: Array, budget: float) -> Array:
    """For each place, a plan that the draws cannot tell from the chosen one; or the chosen one, if there is none.

    It is the other plan that subsamples of the draws most often choose, or else the one that wins without the margins.
    """
    times, rng, draws = np.zeros(options.costs.shape), np.random.default_rng(0), options.burdens.shape[2]
    everyone, margins = np.arange(len(best)), options.margins[options.rules.maximise]
    for _ in range(SUBSAMPLES):
        means = options.burdens[..., rng.choice(draws, -(-draws // 4), replace=False)].mean(axis=2, dtype=float)
        times[everyone, knapsack.best_within(options.allowed_costs, averted(means) - margins, budget)] += 1
    times[everyone, best] = 0
    by_chance = np.where(times.max(axis=1) >= TIED_SHARE * SUBSAMPLES, times.argmax(axis=1), best)
    by_means = knapsack.best_within(options.allowed_costs, options.mean_effects, budget)
    assert by_means is not None
    return np.where(by_chance != best, by_chance, by_means)


def _chances(options: Options, budget: float, draws: int) -> Array:
    """(place, plan): the share of draws in which that plan is part of the draw's optimal allocation."""
    times = np.zeros(options.costs.shape)
    for draw in range(draws):
        effects = averted(options.burdens[..., draw].astype(float))
        times[np.arange(len(times)), knapsack.best_within(options.allowed_costs, effects, budget)] += 1
    return times / draws


def _allocation_rows(
    options: Options,
    places: list[CountryPlace],
    best: Array,
    if_trials_hold: Array,
    rivals: Array,
    chances: Array,
) -> Iterator[AllocationRow]:
    for index, (place, option) in enumerate(zip(places, best, strict=True)):
        others = np.where(np.arange(chances.shape[1]) == option, 0, chances[index])
        cases, deaths, dalys = options.excess_in(index, STOP_INDEX, option)
        more = options.more_in(options.cases, index, option, BAU_INDEX)
        yield AllocationRow(
            location=options.location(index),
            plan=options.plan(index, option).name,
            cost=options.costs[index, option],
            cases_averted=cases.mean,
            p_chosen=chances[index, option],
            label=options.plan(index, option).label,
            deaths_averted=deaths.mean,
            dalys_averted=dalys.mean,
            carrying_on_cost=options.costs[index, BAU_INDEX],
            runner_up=options.plan(index, int(others.argmax())).label if others.any() else "",
            p_runner_up=others.max(),
            held="fixed" if options.location(index) in options.rules.fixed else None,
            analysis=place.analysis,
            label_under_trials=options.plan(index, if_trials_hold[index]).label,
            cases_averted_lower=cases.lower,
            cases_averted_upper=cases.upper,
            deaths_averted_lower=deaths.lower,
            deaths_averted_upper=deaths.upper,
            more_cases=more.mean,
            more_cases_lower=more.lower,
            more_cases_upper=more.upper,
            withdrawn="+".join(options.withdrawn(index, option)),
            tied_with=options.plan(index, rivals[index]).label if rivals[index] != option else "",
            breaks_guidance=options.plan(index, option).breaks_guidance,
        )


def _held_row(place: CountryPlace, assumptions: CostAssumptions) -> AllocationRow:
    cost = np.nan if place.business_as_usual is None else place.usual_cost(assumptions)
    unknown = dict.fromkeys(["cases_averted", "deaths_averted", "dalys_averted"], np.nan)
    return AllocationRow(
        location=place.location,
        plan=BUSINESS_AS_USUAL,
        label=NOT_FITTED,
        cost=cost,
        carrying_on_cost=cost,
        p_chosen=1,
        runner_up="",
        p_runner_up=0,
        held="not fitted",
        analysis=place.analysis,
        **unknown,
    )


def _order_and_calendar(
    choice: Choice, unfitted: Sequence[CountryPlace], assumptions: CostAssumptions
) -> tuple[list[OrderRow], list[CalendarRow]]:
    order, calendar = [], []
    for simulation, plan in zip(choice.options.simulations, choice.plans, strict=True):
        lines = lines_of(simulation, assumptions)
        order += order_rows(simulation, lines, assumptions, plan)
        calendar += calendar_rows(simulation, lines, assumptions, plan)
    for place in unfitted:
        order += campaign_orders(place.location, BUSINESS_AS_USUAL, place.business_as_usual or [], assumptions)
        calendar += campaign_calendar(place.location, place.business_as_usual or [], assumptions)
    return order, calendar


def _strategy_rows(request: Choice, assumptions: CostAssumptions) -> Iterator[StrategyRow]:
    options, best, amount, held = request.options, request.plans, request.amount, request.held
    incidences = options.cases_within[:, BAU_INDEX] / [each.projections.population for each in options.simulations]
    choices = {
        "best": best,
        "highest burden first": knapsack.highest_first(
            options.allowed_costs, options.mean_effects, incidences, amount - held
        ),
        "carry on": options.everywhere(BAU_INDEX),
        "stop": options.everywhere(STOP_INDEX),
    }
    cases = {name: options.summed(options.cases, choice) for name, choice in choices.items()}
    deaths = {name: options.summed(options.deaths, choice) for name, choice in choices.items()}
    spending, cases_within = totals = np.zeros((2, len(choices), options.cases.shape[2]))
    for simulation, plans in zip(options.simulations, np.transpose(list(choices.values())), strict=True):
        value = valued(simulation, assumptions)
        totals += value.cost[plans], value.cases_within[plans]
    for row, (name, choice) in enumerate(choices.items()):
        spent = Interval.of(spending[row] + held)
        yield StrategyRow(
            strategy=name,
            cost=knapsack.total(options.costs, choice) + held,
            cost_lower=spent.lower,
            cost_upper=spent.upper,
            cases=Interval.of(cases_within[row]),
            cases_averted=Interval.of(cases["stop"] - cases[name]),
            deaths_averted=Interval.of(deaths["stop"] - deaths[name]),
            mean_cases_averted=(cases["stop"] - cases[name]).mean(),
            beyond_carrying_on=Interval.of(cases["carry on"] - cases[name]),
            mean_deaths_averted=(deaths["stop"] - deaths[name]).mean(),
        )


def _curve_rows(options: Options, steps: knapsack.Frontier, held: float) -> Iterator[CurveRow]:
    """The budget curve, from the cheapest choice to the most effective."""
    choice, cost = steps.start.copy(), knapsack.total(options.costs, steps.start) + held
    stop = options.everywhere(STOP_INDEX)
    cases, deaths = (options.more(each, stop, choice) for each in (options.cases, options.deaths))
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


def _cut_row(options: Options, best: Array, cut: float, amount: float, choice: Array | None) -> CutRow:
    budget = amount * (1 - cut)
    if choice is None:
        return CutRow(cut=cut, budget=budget, possible=False, more_cases=UNKNOWN, more_deaths=UNKNOWN, places_changed=0)
    cases, deaths = (options.more(each, choice, best) for each in (options.cases, options.deaths))
    return CutRow(
        cut=cut,
        budget=budget,
        possible=True,
        more_cases=Interval.of(cases),
        more_deaths=Interval.of(deaths),
        places_changed=int((choice != best).sum()),
        mean_more_cases=cases.mean(),
        mean_more_deaths=deaths.mean(),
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
            more_cases=options.more_in(options.cases, index, choice[index], best[index]).mean,
        )
        for index in np.flatnonzero(choice != best).tolist()
    ]
    return sorted(rows, key=lambda row: -row.saving)
