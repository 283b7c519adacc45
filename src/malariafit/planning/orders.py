"""The order list of a plan: quantities and costs, by year and product."""

from collections import defaultdict
from collections.abc import Iterator

from malariafit.interventions import INTERVENTIONS
from malariafit.interventions.treatment import TREATMENT
from malariafit.planning.settings import CostAssumptions
from malariafit.results.plans import OrderRow
from malariafit.results.projections import Simulation


def order_rows(simulation: Simulation, assumptions: CostAssumptions, index: int) -> Iterator[OrderRow]:
    """What one of the plans buys."""
    plan, more_treated = simulation.projections.plans[index], simulation.draws.more_treated[index].mean(axis=0)
    amounts: dict[tuple[int, str, str], float] = defaultdict(float)
    for purchase in plan.purchases:
        amounts[purchase.year, purchase.intervention, purchase.product] += purchase.quantity
    amounts |= {(year, TREATMENT, TREATMENT): episodes for year, episodes in enumerate(more_treated, 1)}
    for (year, intervention, product), quantity in sorted(amounts.items()):
        if quantity:
            yield OrderRow(
                location=simulation.projections.location,
                plan=plan.name,
                year=year,
                intervention=intervention,
                product=product,
                quantity=round(quantity),
                unit=INTERVENTIONS[intervention].unit,
                cost=quantity * assumptions.prices[product].price,
            )
