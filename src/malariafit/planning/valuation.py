"""Projections in deaths, DALYs and money. Arrays are (plan, draw)."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.interventions import INTERVENTIONS
from malariafit.interventions.treatment import TREATMENT
from malariafit.planning.seeds import z_scores
from malariafit.planning.settings import CostAssumptions
from malariafit.results.projections import Simulation


@dataclass(frozen=True)
class Valuation:
    cases: Array
    deaths: Array
    dalys: Array
    cost: Array  # all that is spent within the plan's years
    cost_used: Array  # less the share of nets and the like whose service falls after them
    budgeted: Array  # (plan,): the cost at the stated prices
    routine_treatment: Array  # what today's share of treatment costs; in no plan's cost
    uncertainties: Values  # by label


def valued(simulation: Simulation, assumptions: CostAssumptions) -> Valuation:
    draws, burden = simulation.draws, assumptions.burden
    cases, treated, extra = (part.sum(axis=2) for part in (draws.episodes, draws.treated, draws.more_treated))
    count = cases.shape[1]
    fatality = burden.deaths_per_case * _about_one(
        burden.deaths_uncertainty, z_scores(assumptions.seed, "deaths", count)
    )
    spared = burden.prevented_by_treatment
    deaths = fatality * (cases - spared * treated) / (1 - spared * draws.treated_now)

    # Delivery is much of each price, so all products of one intervention are dearer or cheaper together.
    dearness = {TREATMENT: z_scores(assumptions.seed, "price of treatment", count)}
    a_treatment = assumptions.prices[TREATMENT].price * _about_one(
        assumptions.prices[TREATMENT].uncertainty, dearness[TREATMENT]
    )
    cost, cost_used = extra * a_treatment, extra * a_treatment
    budgeted = extra.mean(axis=1) * assumptions.prices[TREATMENT].price
    for row, plan in enumerate(simulation.projections.plans):
        for purchase in plan.purchases:
            kind, price = purchase.intervention, assumptions.prices[purchase.product]
            if kind not in dearness:
                dearness[kind] = z_scores(assumptions.seed, f"price of {kind}", count)
            spent = purchase.quantity * price.price * _about_one(price.uncertainty, dearness[kind])
            cost[row] += spent
            cost_used[row] += spent * purchase.used
            budgeted[row] += purchase.quantity * price.price
    prices = {f"Price of {INTERVENTIONS[kind].noun}": own for kind, own in dearness.items()}
    return Valuation(
        cases=cases,
        deaths=deaths,
        dalys=deaths * burden.dalys_per_death + cases * burden.dalys_per_case,
        cost=cost,
        cost_used=cost_used,
        budgeted=budgeted,
        routine_treatment=(treated - extra) * a_treatment,
        uncertainties=draws.uncertainties | {"Deaths for each case": fatality} | prices,
    )


def _about_one(spread: float, z_scores: Array) -> Array:
    """Log-normal, with a mean of exactly 1."""
    factors = np.exp(spread * z_scores)
    return factors / factors.mean()
