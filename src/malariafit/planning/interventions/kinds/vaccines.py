"""Routine vaccination of infants, with R21 or RTS,S."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from malariafit.arrays import Array, Values
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.intervention import Intervention, Need, Option, Planner
from malariafit.planning.interventions.products import Product, require_a_curve
from malariafit.planning.interventions.rounds import YEAR, Drivers, Rounds, potency, shifted
from malariafit.planning.interventions.shipped import shipped_prices, shipped_products

BIRTHS = 0.225 * 0.212  # a head a year, as in the model
VACCINATED_AT, CHILDHOOD = 0.75, 5.0  # years of age
VACCINE_AGES = np.arange(1 / 24, CHILDHOOD - VACCINATED_AT, 1 / 12)  # years since the course, of each month's infants


class Vaccine(Product):
    years: list[NonNegativeFloat] = Field(min_length=2)
    efficacy: list[Annotated[float, Field(gt=0, lt=1)]]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_a_curve(self.years, self.efficacy)
        return self


class Vaccination(Intervention):
    name = noun = "vaccine"
    aliases = ("vaccination",)
    label = "Vaccine"
    order = 40
    is_continuous = True

    product_type = Vaccine
    products = shipped_products(name)
    field_effect = EffectParameter(
        "Field effect of a vaccine",
        "logitnormal(0.95, 0.6)",
        "The share of the vaccine's protection that children get. Chosen to give the phase 3 trial of R21 (Datoo and "
        "others, 2024), seen second hand",
        most=1,
    )

    usual_coverage = 0.7
    prices = shipped_prices(*products)
    unit = "courses of vaccine"
    doses = 3
    years_of_service = 4.0

    def apply(self, rounds: Rounds, parameters: Values, drivers: Drivers) -> None:
        """Add the share of under-fives' infections that is prevented, as vaccinated infants grow into that group."""
        prevented = np.zeros((len(parameters["field_vaccine"]), len(rounds.days)))
        course_days = rounds.days - YEAR * VACCINE_AGES[:, None]
        ends = [*(later.day.toordinal() for later in rounds.campaigns[1:]), np.inf]
        for campaign, end in zip(rounds.campaigns, ends, strict=True):
            if campaign.coverage:
                stated = vaccine_efficacy(rounds.products[campaign.product], VACCINE_AGES)
                efficacy = shifted(stated, potency(parameters, campaign))
                given = (campaign.day.toordinal() <= course_days) & (course_days < end)
                prevented += campaign.coverage * efficacy @ given / (12 * CHILDHOOD)
        drivers.protect("children_vaccinated", prevented * parameters["field_vaccine"][:, None])

    def fixed_field_effect(self, stated: float) -> float:
        """Always 1: the stated field effect is a power on hut trials, which vaccines do not have."""
        return 1.0

    def business_as_usual(self, past: list[Campaign], start: date, end: date) -> list[Campaign]:
        goes_on = past and past[-1].coverage and past[-1].day < start
        return [past[-1].replaced(day=start)] if goes_on else []

    def ending(self, past: list[Campaign], start: date) -> list[Campaign]:
        return [past[-1].replaced(day=start, coverage=0)] if past and past[-1].day < start else []

    def options(self, planner: Planner) -> list[Option]:
        options = [planner.option(self, product, [planner.start]) for product in planner.products(self)]
        return [planner.preferred(self, options)]

    def needs(self, campaigns: list[Campaign], years: Sequence[date]) -> Iterator[Need]:
        """A course for each infant reached, year by year."""
        for campaign, until in zip(campaigns, [*(later.day for later in campaigns[1:]), years[-1]], strict=False):
            for first, following in pairwise(years):
                begin, end = max(first, campaign.day), min(following, until)
                if begin < end:
                    courses = campaign.coverage * BIRTHS * (end - begin).days / YEAR
                    yield Need(campaign, courses, begin + (end - begin) / 2)


def vaccine_efficacy(vaccine: Vaccine, years: Array) -> Array:
    """The efficacy so many years after the course: log-linear, and falling at the last rate beyond the last point."""
    logs = np.log(vaccine.efficacy)
    last_slope = min((logs[-1] - logs[-2]) / (vaccine.years[-1] - vaccine.years[-2]), 0)
    return np.exp(np.interp(years, vaccine.years, logs) + last_slope * np.maximum(years - vaccine.years[-1], 0))


INTERVENTION = Vaccination()
