"""Seasonal malaria chemoprevention (SMC): monthly cycles of drugs for the under-fives."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from pydantic import PositiveFloat

from malariafit.arrays import Values
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.campaign import of_kind
from malariafit.planning.interventions.intervention import Intervention, Option, Planner
from malariafit.planning.interventions.products import Product, Share
from malariafit.planning.interventions.rounds import NEGLIGIBLE, Drivers, Rounds, potency, shifted
from malariafit.planning.interventions.shipped import shipped_prices, shipped_products

UNDER_FIVE = 0.212  # of people, as in the model
CYCLES, CYCLE = 4, timedelta(30)
SEASONAL = 0.6  # the share of cases within four months at which it is offered


class Drug(Product):
    cure: Share
    shape: PositiveFloat
    days: PositiveFloat


class SMC(Intervention):
    name = "smc"
    aliases = ("seasonal drugs", "seasonal malaria chemoprevention", "cps")
    label = noun = "SMC"
    coverage_means = "the share of under-fives who took the drugs, as a survey finds"
    order = 30
    rounds = tuple(CYCLE * number for number in range(CYCLES))

    product_type = Drug
    products = shipped_products(name)
    needs_product_named = False
    field_effect = EffectParameter(
        "Field effect of SMC",
        "logitnormal(0.86, 0.6)",
        "The share of the drug's protection that children get. Chosen to give the trials pooled by Meremikwu and "
        "others (2012)",
        most=1,
        is_pooled=True,
    )

    usual_coverage = 0.8
    prices = shipped_prices(*products)
    unit = "courses of seasonal drugs"
    units_a_person_covered = UNDER_FIVE
    years_of_service = 0.08

    def apply(self, rounds: Rounds, parameters: Values, drivers: Drivers) -> None:
        """Each cycle reaches children at random, clears those that it cures, and shields them for some weeks."""
        shape = len(parameters["field_smc"]), len(rounds.days)
        exposed, clearance = np.ones(shape), np.zeros(shape)
        for cycle in rounds.campaigns:
            drug = rounds.products[cycle.product]
            cured = cycle.coverage * parameters["field_smc"][:, None] * shifted(drug.cure, potency(parameters, cycle))
            lasting = rounds.begun(cycle) * np.exp(-((rounds.days_since(cycle) / drug.days) ** drug.shape))
            live = lasting > NEGLIGIBLE
            exposed[:, live] *= 1 - cured * lasting[live]
            pulse = rounds.pulse(cycle)
            clearance[:, pulse > 0] -= np.log1p(-np.minimum(cured, 0.99)) * pulse[pulse > 0]
        drivers.protect("children_shielded", 1 - exposed)
        drivers.add("children_cleared", clearance)

    def fixed_field_effect(self, stated: float) -> float:
        """Always 1: the stated field effect is a power on hut trials, which drugs do not have."""
        return 1.0

    def options(self, planner: Planner) -> list[Option]:
        if not of_kind(planner.business_as_usual, self.name) and planner.seasonal_share < SEASONAL:
            return []
        return [replace(option, name=self.name) for option in planner.best_timed(self)]


INTERVENTION = SMC()
