"""What is known of one place's programme: its campaigns, its mosquitoes and its surveys."""

from collections.abc import Iterable
from datetime import date
from typing import Self

from malariafit.campaigns.products import Intervention, Products, Vector, quantities
from malariafit.documents import Schema


class Campaign(Schema):
    """Nets, spraying and seasonal drugs happen on their day. Treatment and vaccination go on from it."""

    day: date
    intervention: Intervention
    product: str = ""
    coverage: float
    at_least: bool = False  # treatment that is already higher stays so


class Survey(Schema):
    """Prevalence by microscopy at ages 2 to 10, over these days."""

    start: date
    end: date
    prevalence: float
    sample: float


class Programme(Schema):
    history: list[Campaign]  # by date
    products: Products
    vector: Vector
    surveys: list[Survey] = []

    @property
    def bearing(self) -> list[str]:
        """The quantities that its past campaigns bear on."""
        used = {None, *(campaign.intervention for campaign in self.history)}
        return [name for name, quantity in quantities().items() if quantity.needed_by in used]

    def of_the_past(self) -> Self:
        """With only the products that were used, so that a change to another repeats no fit."""
        used = {(campaign.intervention, campaign.product) for campaign in self.history}
        return self.model_copy(update={"products": self.products.only(used)})

    def surveyed_by(self, day: date) -> Self:
        return self.model_copy(update={"surveys": [survey for survey in self.surveys if survey.end <= day]})


def by_date(campaigns: Iterable[Campaign]) -> list[Campaign]:
    return sorted(campaigns, key=lambda campaign: (campaign.day, campaign.intervention))


def of_kind(campaigns: Iterable[Campaign], intervention: Intervention) -> list[Campaign]:
    return [campaign for campaign in by_date(campaigns) if campaign.intervention == intervention]
