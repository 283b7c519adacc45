"""What a plan orders, by year of the plan and by product; and its calendar of campaigns."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from malariafit.planning.economics.commodities import CommodityLine, ordered
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.treatment import TREATMENT
from malariafit.planning.settings import CostAssumptions
from malariafit.results.plans import CalendarRow, OrderRow
from malariafit.results.projections import Purchase, Simulation


def order_rows(
    simulation: Simulation, lines: list[CommodityLine], assumptions: CostAssumptions, index: int
) -> list[OrderRow]:
    """What one of the plans buys. All that more treatment costs is shared out over the further episodes treated."""
    location, plan = simulation.projections.location, simulation.projections.plans[index]
    rows = list(campaign_orders(location, plan.name, plan.purchases, assumptions))
    more_treated = simulation.draws.more_treated[index].mean(axis=0)
    if more_treated.any():
        of_treatment = (line for line in lines if line.intervention == TREATMENT)
        cost = sum(line.bought[index].sum(axis=1).mean() * line.price.price for line in of_treatment)
        rows += [
            _row(location, plan.name, year, TREATMENT, TREATMENT, episodes, cost / more_treated.sum())
            for year, episodes in enumerate(more_treated, 1)
            if episodes
        ]
    return sorted(rows, key=lambda row: (row.year, row.intervention, row.product))


def calendar_rows(
    simulation: Simulation, lines: list[CommodityLine], assumptions: CostAssumptions, index: int
) -> list[CalendarRow]:
    """One plan's calendar: its campaigns, and each year's extra treatment."""
    projections, plan = simulation.projections, simulation.projections.plans[index]
    rows = list(campaign_calendar(projections.location, plan.purchases, assumptions))
    changes = [event for event in plan.events if event.intervention == TREATMENT]
    of_treatment = (line for line in lines if line.intervention == TREATMENT)
    costs = np.sum([line.bought[index].mean(axis=0) * line.price.price for line in of_treatment], axis=0)
    more_treated = simulation.draws.by_calendar_year.more_treated[index].mean(axis=0)
    for year, episodes, cost in zip(projections.years, more_treated, costs, strict=True):
        if cost:
            in_force = [event for event in changes if event.date.year <= year.year] or changes
            day = max(in_force[0].date, date(year.year, 1, 1))
            bought = Purchase(
                year=0, intervention=TREATMENT, product=TREATMENT, quantity=0, coverage=in_force[-1].coverage
            )
            rows.append(_calendar_row(projections.location, day, bought, episodes, cost, assumptions))
    return sorted(rows, key=lambda row: row.date)


def campaign_calendar(location: str, purchases: list[Purchase], assumptions: CostAssumptions) -> Iterator[CalendarRow]:
    together: dict[tuple[date, str, float | None], list[Purchase]] = defaultdict(list)
    for each in purchases:
        if each.day and each.quantity:
            together[each.day, each.product, each.coverage].append(each)
    for (day, product, _), parts in together.items():
        quantity = sum(ordered(each, assumptions) for each in parts)
        cost = quantity * assumptions.prices[product].price
        yield _calendar_row(location, day, parts[0], quantity, cost, assumptions)


def _calendar_row(
    location: str, day: date, purchase: Purchase, quantity: float, cost: float, assumptions: CostAssumptions
) -> CalendarRow:
    intervention = INTERVENTIONS[purchase.intervention]
    return CalendarRow(
        location=location,
        date=day,
        intervention=purchase.intervention,
        product=purchase.product,
        quantity=round(quantity * intervention.doses),
        cost=cost,
        unit=intervention.counted_in,
        coverage=purchase.coverage,
        label=assumptions.labels.get(purchase.product, intervention.label),
        is_continuous=intervention.is_continuous,
    )


def campaign_orders(
    location: str, plan: str, purchases: list[Purchase], assumptions: CostAssumptions
) -> Iterator[OrderRow]:
    amounts: dict[tuple[int, str, str], float] = defaultdict(float)
    for purchase in purchases:
        amounts[purchase.year, purchase.intervention, purchase.product] += ordered(purchase, assumptions)
    for (year, intervention, product), quantity in amounts.items():
        if quantity:
            yield _row(location, plan, year, intervention, product, quantity, assumptions.prices[product].price)


def _row(
    location: str, plan: str, year: int, intervention: str, product: str, quantity: float, price: float
) -> OrderRow:
    return OrderRow(
        location=location,
        plan=plan,
        year=year,
        intervention=intervention,
        product=product,
        quantity=round(quantity),
        unit=INTERVENTIONS[intervention].unit,
        cost=quantity * price,
    )
