"""All that a place's plans have to buy, by calendar year. Every cost is a sum over these lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.treatment import ACT, OUTREACH, RDT, TREATMENT
from malariafit.planning.interventions.products import Price
from malariafit.planning.settings import CostAssumptions
from malariafit.results.plans import CommodityRow, PriceRow
from malariafit.results.projections import BAU_INDEX, CalendarYear, Purchase, Simulation

OF_CASE_MANAGEMENT = {  # each item, with its unit
    ACT: ("ACTs", "courses"),
    RDT: ("RDTs", "tests"),
    TREATMENT: ("consultations", "episodes treated"),
    OUTREACH: ("community health workers", "people newly reached, for a year"),
}


@dataclass(frozen=True)
class CommodityLine:
    """One item. Its quantities include the buffer, and are (plan, draw, calendar year), or broadcast to that."""

    intervention: str
    product: str
    price: Price
    buffer: float
    bought: Array  # from the budget
    used: Array  # of that, the part whose benefit is counted: all, but in the stored plans of version 0.2 and before
    routine: Array  # beside the budget, for today's case management
    expected: Array | None = None  # (plan, calendar year): the mean need, where a quantile of it is ordered


def lines_of(simulation: Simulation, assumptions: CostAssumptions) -> list[CommodityLine]:
    purchases = [plan.purchases for plan in simulation.projections.plans]
    campaigns = campaign_lines(purchases, simulation.projections.years, assumptions)
    return [*campaigns, *_case_management(simulation, assumptions)]


def campaign_lines(
    plans: Sequence[list[Purchase]], years: list[CalendarYear], assumptions: CostAssumptions
) -> list[CommodityLine]:
    lines: dict[str, CommodityLine] = {}
    for row, purchases in enumerate(plans):
        for each in purchases:
            assert each.calendar_year
            if each.product not in lines:
                price, buffer = assumptions.prices[each.product], assumptions.buffers[each.intervention]
                quantities = np.zeros((3, len(plans), 1, len(years)))
                lines[each.product] = CommodityLine(each.intervention, each.product, price, buffer, *quantities)
            cell, quantity = (row, 0, each.calendar_year - years[0].year), ordered(each, assumptions)
            lines[each.product].bought[cell] += quantity
            lines[each.product].used[cell] += quantity * each.used
    return sorted(lines.values(), key=lambda line: INTERVENTIONS[line.intervention].order)


def ordered(purchase: Purchase, assumptions: CostAssumptions) -> float:
    """The quantity to order, with the config's buffer in place of the usual one."""
    kind = purchase.intervention
    return purchase.quantity * (1 + assumptions.buffers[kind]) / (1 + INTERVENTIONS[kind].buffer)


def cost_of(purchases: Iterable[Purchase], assumptions: CostAssumptions) -> float:
    return sum(ordered(each, assumptions) * assumptions.prices[each.product].price for each in purchases)


def _case_management(simulation: Simulation, assumptions: CostAssumptions) -> list[CommodityLine]:
    """A test, an ACT and a consultation for each confirmed case. Other fevers are tested too, whatever the plan."""
    by_year, prices, buffer = simulation.draws.by_calendar_year, assumptions.prices, assumptions.buffers[TREATMENT]
    positivity = simulation.projections.test_positivity or assumptions.test_positivity
    negatives_a_case, noise = 1 / positivity - 1, simulation.draws.count_noise
    routine_tests = by_year.confirmed + negatives_a_case * by_year.confirmed[BAU_INDEX]
    usual_over_plan = by_year.episodes[BAU_INDEX] / np.maximum(by_year.episodes, 1e-300)
    more_tests = by_year.more_treated * (1 + negatives_a_case * usual_over_plan)

    # The price of an episode treated includes its ACT, and the rest of it is the consultation.
    episode = prices[TREATMENT]
    drug = prices[ACT].replaced(price=min(prices[ACT].price, episode.price))
    consultation = episode.replaced(price=episode.price - drug.price)

    def line(product: str, price: Price, spare: float, more: Array, routine: Array) -> CommodityLine:
        return CommodityLine(
            TREATMENT, product, price, spare, more * (1 + spare), more * (1 + spare), routine * (1 + spare)
        )

    def stocked(product: str, price: Price, more: Array, routine: Array) -> CommodityLine:
        """A line stocked to the stated quantile of need. The budget pays for the mean need of those newly reached."""
        need = (more + routine) * (noise if noise.size else 1)
        order = np.quantile(need, assumptions.order_quantile, axis=1, keepdims=True)
        rest = np.maximum(order - more.mean(axis=1, keepdims=True), 0)
        return replace(line(product, price, buffer, more, rest), expected=need.mean(axis=1))

    return [
        stocked(RDT, prices[RDT], more_tests, routine_tests),
        stocked(ACT, drug, by_year.more_treated, by_year.confirmed),
        line(TREATMENT, consultation, 0, by_year.more_treated, by_year.confirmed),
        line(OUTREACH, prices[OUTREACH], 0, by_year.more_reached, np.zeros(by_year.more_reached.shape)),
    ]


def commodity_rows(
    location: str, lines: list[CommodityLine], plan: int, years: list[CalendarYear], assumptions: CostAssumptions
) -> Iterator[CommodityRow]:
    """What one plan buys, by calendar year and item."""
    for column, year in enumerate(years):
        for line in lines:
            bought, routine = (each[plan, :, column].mean() for each in (line.bought, line.routine))
            intervention, price = INTERVENTIONS[line.intervention], line.price.price
            of_a_campaign = assumptions.labels.get(line.product), intervention.counted_in
            item, unit = OF_CASE_MANAGEMENT.get(line.product, of_a_campaign)
            usual = line.bought[BAU_INDEX, :, column].mean() + line.routine[BAU_INDEX, :, column].mean()
            if bought or routine:
                yield CommodityRow(
                    location=location,
                    year=year.year,
                    item=item or line.product,
                    quantity=round((bought + routine) * intervention.doses),
                    cost=bought * price,
                    unit=unit,
                    unit_price=price / intervention.doses,
                    buffer=line.buffer,
                    routine_cost=routine * price,
                    cost_per_head=bought * price / year.population if year.population else np.nan,
                    intervention=line.intervention,
                    product=line.product,
                    mean_need=None if line.expected is None else round(line.expected[plan, column]),
                    usual_quantity=None if line.expected is None else round(usual),
                )


def price_rows(bought: dict[str, str], assumptions: CostAssumptions) -> list[PriceRow]:
    """The prices of case management, and of the products in `bought`, which gives each one's intervention."""
    units = {product: INTERVENTIONS[intervention].unit for product, intervention in bought.items()}
    units |= {TREATMENT: INTERVENTIONS[TREATMENT].unit}
    units |= {product: OF_CASE_MANAGEMENT[product][1] for product in (ACT, RDT, OUTREACH)}
    return [PriceRow(product=name, unit=unit, **dict(assumptions.prices[name])) for name, unit in units.items()]
