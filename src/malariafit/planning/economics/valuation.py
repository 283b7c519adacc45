"""Projections in deaths, DALYs and money. Arrays are (plan, draw)."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.planning.economics.burden import WITHIN, Health, discount_factors, fatality_factors
from malariafit.planning.economics.commodities import CommodityLine, lines_of
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.itns import ROUTINE_PRODUCT
from malariafit.planning.interventions.kinds.treatment import OUTREACH
from malariafit.planning.seeds import about_one, z_scores
from malariafit.planning.settings import CostAssumptions
from malariafit.results.projections import Simulation


@dataclass(frozen=True)
class Valuation:
    cases_within: Array  # in the plan's years
    # These three also have what the plan adds to business as usual after its years. They are for taking differences.
    cases: Array
    deaths: Array
    dalys: Array
    cost: Array  # all that is spent within the plan's years
    cost_used: Array  # what is set against the DALYs: the discounted cost, with that of the routine nets
    budgeted: Array  # (plan,): the cost at the stated prices
    routine_treatment: Array  # (plan,): what today's case management costs at those prices; in no plan's cost
    uncertainties: Values  # by label
    health: Health
    lines: list[CommodityLine]


def valued(simulation: Simulation, assumptions: CostAssumptions) -> Valuation:
    health, lines = Health.of(simulation, assumptions), lines_of(simulation, assumptions)
    cases, deaths, dalys = (each.sum(axis=(1, 3)) for each in (health.cases, health.deaths, health.dalys))
    plans, draws = cases.shape
    discounted = discount_factors(simulation.projections.years, assumptions.discount_rate)[WITHIN]

    cost, cost_used = np.zeros((2, plans, draws))
    budgeted, routine = np.zeros((2, plans))
    dearness = {}  # z-scores of the prices, by label
    for line in lines:
        # Delivery is much of each price, so all products of one intervention are dearer or cheaper together.
        kind = OUTREACH if line.product == OUTREACH else line.intervention
        label = f"Price of {'community health workers' if kind == OUTREACH else INTERVENTIONS[kind].noun}"
        if label not in dearness:
            dearness[label] = z_scores(assumptions.seed, f"price of {kind}", draws)
        prices = line.price.price * about_one(line.price.uncertainty, dearness[label])
        cost += line.bought.sum(axis=2) * prices
        cost_used += line.used @ discounted * prices
        budgeted += line.bought.sum(axis=2).mean(axis=1) * line.price.price
        routine += line.routine.sum(axis=2).mean(axis=1) * line.price.price
    # Whoever pays for routine nets, stopping them saves their cost. No budget here bounds it.
    routine_nets = np.array([plan.routine_nets for plan in simulation.projections.plans])
    cost_used += routine_nets[:, None] * assumptions.prices[ROUTINE_PRODUCT].price * discounted.mean()
    fatality = {"Deaths for each case": fatality_factors(assumptions, draws)}
    return Valuation(
        cases_within=health.cases[WITHIN].sum(axis=(1, 3)),
        cases=cases,
        deaths=deaths,
        dalys=dalys,
        cost=cost,
        cost_used=cost_used,
        budgeted=budgeted,
        routine_treatment=routine,
        uncertainties=simulation.draws.uncertainties | fatality | dearness,
        health=health,
        lines=lines,
    )
