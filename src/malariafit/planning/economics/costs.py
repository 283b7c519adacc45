"""Projections, priced and compared."""

from collections.abc import Iterator

import numpy as np

from malariafit.analysis.control import economics
from malariafit.analysis.sensitivity.rank_correlation import prcc
from malariafit.arrays import Array
from malariafit.planning.economics import ties
from malariafit.planning.economics.burden import age_rows, economics_of
from malariafit.planning.economics.commodities import commodity_rows, price_rows
from malariafit.planning.economics.level_totals import level_row
from malariafit.planning.economics.orders import calendar_rows, order_rows
from malariafit.planning.economics.valuation import Valuation, valued
from malariafit.planning.seeds import generator
from malariafit.planning.settings import CostAssumptions
from malariafit.results.plans import (
    AGAINST_GUIDANCE,
    Economics,
    EvppiRow,
    PlanAcceptabilityRow,
    PlanRow,
    Plans,
    PlansTables,
)
from malariafit.results.projections import BAU_INDEX, STOP_INDEX, Simulation
from malariafit.results.records import intervals
from malariafit.step import Effort, Figure, FigureRule, Step

CONTENDER = 0.02  # a plan whose chance of being best never reaches this has no curve
WILLINGNESS_SPAN = np.geomspace(1 / 16, 64, 41)  # as multiples of the one that is used


def run(assumptions: CostAssumptions, simulation: Simulation) -> Plans:
    names, value = [plan.name for plan in simulation.projections.plans], valued(simulation, assumptions)
    # Both are (draw, plan). A stop that the user wrote may itself have a cost.
    effects, costs = (value.dalys[STOP_INDEX] - value.dalys).T, (value.cost_used - value.cost_used[STOP_INDEX]).T
    costs = np.where(_follow_guidance(simulation), costs, np.inf)  # so that no other plan is ever the best
    mean_effects, benefit = effects.mean(axis=0), assumptions.willingness_to_pay * effects - costs
    standings = _standings(mean_effects, costs.mean(axis=0))
    frontier = [index for index in np.argsort(mean_effects, kind="stable") if standings[index].status == "frontier"]
    best, by_means_alone = _best(simulation, value, assumptions)
    leading = next((index for index in [best, *frontier] if mean_effects[index] > 0), best)
    affordable = (value.budgeted <= value.budgeted[BAU_INDEX] * (1 + 1e-9)) & _follow_guidance(simulation)
    projections, health = simulation.projections, value.health.stacked()
    bought = {each.product: each.intervention for plan in projections.plans for each in plan.purchases}
    commodities = commodity_rows(projections.location, value.lines, best, projections.years, assumptions)
    by_age = economics_of(assumptions, [simulation])
    deaths_per_case, dalys_per_death = _over_all_ages(value, by_age)
    best_under_trials, _ = _best(simulation, valued(simulation.as_in_trials(), assumptions), assumptions)
    levels = level_row(projections.location, [simulation], assumptions)
    return Plans(
        made_from=simulation.projections.made_from,
        currency=assumptions.currency,
        willingness_to_pay=assumptions.willingness_to_pay,
        willingness_is_stated=assumptions.willingness_is_stated,
        recommended=names[best],
        recommended_under_trials=names[best_under_trials],
        tied_with=names[by_means_alone] if by_means_alone != best else "",
        is_allocated=assumptions.is_allocated,
        order_quantile=assumptions.order_quantile,
        frontier=[names[index] for index in frontier],
        leading=names[leading],
        within_present_cost=names[int(np.where(affordable, mean_effects, -np.inf).argmax())],
        evpi=economics.value_of_information(benefit),
        deaths_per_case=deaths_per_case,
        dalys_per_death=dalys_per_death,
        economics=by_age,
        deaths_are_known=assumptions.deaths_per_reported_case is not None,
        tables=PlansTables(
            plans=list(_plan_rows(simulation, value, standings, economics.acceptability(benefit))),
            plan_orders=[
                row for index in range(len(names)) for row in order_rows(simulation, value.lines, assumptions, index)
            ],
            plan_acceptability=_chance_rows(names, effects, costs, assumptions),
            plan_information=_worth_rows(value, benefit, effects[:, leading], assumptions),
            levels=[levels] if levels else [],
            prices=price_rows(bought, assumptions),
            plan_ages=[
                row
                for name, burden in zip(names, health, strict=True)
                for row in age_rows(name, burden, health[STOP_INDEX])
            ],
            commodities=[] if assumptions.is_allocated else list(commodities),
            calendar=[] if assumptions.is_allocated else calendar_rows(simulation, value.lines, assumptions, best),
        ),
    )


def _over_all_ages(value: Valuation, by_age: Economics) -> tuple[float, float]:
    """The deaths for a case, and the DALYs for a death, with the ages as they are under business as usual."""
    cases = value.health.cases[BAU_INDEX].sum(axis=(1, 2))
    young, older = by_age.under_five, by_age.older
    deaths = cases * [young.deaths_per_case, older.deaths_per_case]
    dalys = np.average([young.dalys_per_death, older.dalys_per_death], weights=deaths if deaths.any() else cases)
    return round(deaths.sum() / cases.sum(), 12), round(dalys, 9)


def _follow_guidance(simulation: Simulation) -> Array:
    return np.array([not plan.breaks_guidance for plan in simulation.projections.plans])


def _best(simulation: Simulation, value: Valuation, assumptions: CostAssumptions) -> tuple[int, int]:
    """The plan with the highest expected net benefit: first with ties going to what the place has, then by means."""
    plans, benefit = simulation.projections.plans, -(assumptions.willingness_to_pay * value.dalys + value.cost_used)
    means = np.where(_follow_guidance(simulation), benefit.mean(axis=1), -np.inf)
    margins = ties.margins(plans, benefit, ties.incumbent(plans), simulation.projections.tables.product_effects)
    return int((means - margins).argmax()), int(means.argmax())


def _standings(effects: Array, costs: Array) -> list[economics.Standing]:
    """Each plan's standing. The frontier starts at stopping, and at business as usual too if that is no different."""
    standings = economics.frontier(np.where(np.isfinite(costs), effects, 0), costs)
    for index in np.flatnonzero(np.isinf(costs)).tolist():
        standings[index] = economics.Standing(AGAINST_GUIDANCE, None, None)
    for index in (BAU_INDEX, STOP_INDEX):
        if effects[index] == 0 and costs[index] == 0:
            standings[index] = economics.Standing("frontier", None, None)
    return standings


def _plan_rows(
    simulation: Simulation, value: Valuation, standings: list[economics.Standing], chances: Array
) -> Iterator[PlanRow]:
    averted = [(each[STOP_INDEX] - each).T for each in (value.cases, value.deaths, value.dalys)]
    cases_averted, deaths_averted, dalys_averted = map(intervals, averted)
    within = value.cases_within
    cases, ratios, costs = map(intervals, (within.T, (within / within[BAU_INDEX]).T, value.cost.T))
    used, means = value.cost_used.mean(axis=1), np.array([each.mean(axis=0) for each in averted])
    per_case, per_death, per_daly = np.divide(
        used - used[STOP_INDEX], means, out=np.full(means.shape, np.nan), where=means > 0
    )
    for index, plan in enumerate(simulation.projections.plans):
        yield PlanRow(
            location=simulation.projections.location,
            plan=plan.name,
            cost=value.budgeted[index],
            cases=cases[index],
            ratio=ratios[index],
            label=plan.label,
            cost_lower=costs[index].lower,
            cost_upper=costs[index].upper,
            cost_used=used[index],
            cases_averted=cases_averted[index],
            deaths_averted=deaths_averted[index],
            dalys_averted=dalys_averted[index],
            mean_dalys_averted=means[2, index],
            cost_per_case=per_case[index],
            cost_per_death=per_death[index],
            cost_per_daly=per_daly[index],
            status=standings[index].status,
            icer=standings[index].icer,
            p_best=chances[index],
            routine_treatment_cost=value.routine_treatment[index],
            mean_cases=within[index].mean(),
            mean_cases_averted=means[0, index],
            mean_deaths_averted=means[1, index],
        )


def _chance_rows(
    names: list[str], effects: Array, costs: Array, assumptions: CostAssumptions
) -> list[PlanAcceptabilityRow]:
    grid = assumptions.willingness_to_pay * WILLINGNESS_SPAN
    benefits = [willingness * effects - costs for willingness in grid]
    chances = np.array([economics.acceptability(benefit) for benefit in benefits])
    evpis = [economics.value_of_information(benefit) for benefit in benefits]
    return [
        PlanAcceptabilityRow(willingness_to_pay=willingness, plan=names[index], p_best=chance, evpi=evpi)
        for index in np.flatnonzero(chances.max(axis=0) >= CONTENDER)
        for willingness, chance, evpi in zip(grid, chances[:, index], evpis, strict=True)
    ]


def _worth_rows(value: Valuation, benefit: Array, averted: Array, assumptions: CostAssumptions) -> list[EvppiRow]:
    contenders = np.union1d(benefit.argmax(axis=1), benefit.mean(axis=0).argmax())
    rng = generator(assumptions.seed, "shuffles")
    worth = economics.value_of_each(benefit[:, contenders], value.uncertainties, rng)
    correlations = {found.parameter: found for found in prcc(value.uncertainties, averted)}
    rows = []
    for label, evppi in worth.values.items():
        found = correlations.get(label)
        centre, lower, upper = (found.value, found.lower, found.upper) if found else (np.nan, np.nan, np.nan)
        rows.append(
            EvppiRow(parameter=label, evppi=evppi, noise=worth.noise, prcc=centre, prcc_lower=lower, prcc_upper=upper)
        )
    return sorted(rows, key=lambda row: -row.evppi)


_FIGURES = [
    Figure("plan_frontier", "Efficiency frontier", in_manuscript=True),
    Figure("plan_acceptability", "Acceptability"),
]
STEP = Step(
    "costs",
    run,
    CostAssumptions,
    Plans,
    reads=(Simulation,),
    applies=lambda setup: setup.assumptions,
    select=lambda setup: setup.assumptions,
    figures=[
        FigureRule("plan_figures", "Plans", _FIGURES),
        FigureRule("outlook_figure", "Plans", [Figure("plan_outlook", "Projections")], leads_the_page=True),
    ],
    effort=Effort("pricing plans"),
)
