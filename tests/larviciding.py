"""Larviciding: treating breeding sites, so that fewer mosquitoes emerge. Its figures are made up, for a test."""

import numpy as np
from pydantic import PositiveFloat

from malariafit.arrays import Values
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.intervention import Intervention
from malariafit.planning.interventions.products import Price, Product, Share
from malariafit.planning.interventions.rounds import Drivers, Rounds, column, potency, shifted


class Larvicide(Product):
    killed: Share  # of the larvae in a site that was just treated
    days: PositiveFloat  # that this lasts, on average


class Larviciding(Intervention):
    name = noun = "larviciding"
    aliases = ("lsm",)
    label = "Larviciding"

    product_type = Larvicide
    products = {"bti": {"label": "Bti larviciding", "killed": 0.9, "days": 120, "source": "Made up"}}
    field_effect = EffectParameter("Field effect of larviciding", "logitnormal(0.5, 1.5)", "Made up", most=1)

    usual_coverage = 0.7
    prices = {"bti": Price(price=0.5, source="Made up")}
    unit = "people near treated sites"
    years_of_service = 0.3

    def apply(self, rounds: Rounds, parameters: Values, drivers: Drivers) -> None:
        for campaign in rounds.campaigns:
            larvicide = rounds.products[campaign.product]
            killed = column(parameters["field_larviciding"]) * shifted(larvicide.killed, potency(parameters, campaign))
            lasting = rounds.begun(campaign) * np.exp(-rounds.days_since(campaign) / larvicide.days)
            drivers.multiply("mosquito_emergence", 1 - campaign.coverage * killed * lasting)


INTERVENTION = Larviciding()
