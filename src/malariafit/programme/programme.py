"""What is known of one place's programme: its campaigns, its mosquitoes and its surveys."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, PositiveFloat

from malariafit.campaigns.campaign import ROUTINE_NETS, Campaign, NetLoss
from malariafit.campaigns.entomology import Vector
from malariafit.campaigns.intervention import Quantity
from malariafit.campaigns.products import Share, factor_name
from malariafit.documents import Schema
from malariafit.interventions import INTERVENTIONS
from malariafit.interventions.itns import ROUTINE_PRODUCT, ITNs
from malariafit.programme.products import Products, quantities


class Facts(Schema):
    """What a user can state of a place. None where the default is to be assumed."""

    resistance: Share | None = Field(None, description="The share of mosquitoes that survive the pyrethroid bioassay.")
    treated: Share | None = Field(None, description="The share of episodes treated, before any change in the history.")
    vector: str | Vector | None = Field(
        None, description="`gambiae` (the default), `arabiensis`, `funestus`, or the keys of one."
    )
    net_life: PositiveFloat | None = Field(None, description="The median years for which a net is kept.")
    net_loss: NetLoss | None = Field(None, description="The shape of that loss. Default: `smooth`.")
    routine_nets: Share | None = Field(None, description="The use of nets that remains without campaigns.")
    care_public: Share | None = Field(
        None, description="The share of fevers seen in the public sector, for incidence N3."
    )
    care_private: Share | None = Field(None, description="The share seen in the private sector.")
    care_none: Share | None = Field(None, description="The share for which no care is sought.")

    def over(self, other: "Facts") -> Self:
        return self.model_copy(update={name: value for name, value in other if getattr(self, name) is None})


class Survey(Schema):
    """A prevalence over these days: in this place, or in a larger area of which it is a part."""

    start: date
    end: date
    prevalence: float
    sample: float
    ages: Literal["2-10", "under 5"] = "2-10"
    test: Literal["microscopy", "rdt"] = "microscopy"
    area: str = ""  # the larger one
    weight: float = 1.0  # this place's share of that area's infections
    offset: float = 0.0  # the log odds by which this place's prevalence is expected to exceed that area's


class Programme(Schema):
    history: list[Campaign]  # by date
    products: Products
    vector: Vector
    surveys: list[Survey] = []
    net_loss: NetLoss = "smooth"
    has_routine_nets: bool = False

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Of the interventions, and of each of its products."""
        return quantities() | self.products.factors()

    @property
    def bearing(self) -> dict[str, Quantity]:
        """The quantities that its past campaigns, and its routine nets, bear on."""
        used = {campaign.intervention for campaign in self.history} | ({ITNs.name} if self.has_routine_nets else set())
        needed = {name for kind in used for name in (f"field_{kind}", *INTERVENTIONS[kind].quantities)}
        needed |= {factor_name(campaign.product) for campaign in self.history}
        needed -= set() if self.has_routine_nets else {ROUTINE_NETS}
        return {name: each for name, each in self.quantities.items() if name in needed or each.always_fitted}

    def of_the_past(self) -> Self:
        """With only the products that were used, so that a change to another repeats no fit."""
        used = {(campaign.intervention, campaign.product) for campaign in self.history}
        used |= {(ITNs.name, ROUTINE_PRODUCT)} if self.has_routine_nets else set()
        return self.model_copy(update={"products": self.products.only(used)})

    def known_by(self, day: date) -> Self:
        history = [campaign for campaign in self.history if campaign.day <= day]
        return self.surveyed_by(day).model_copy(update={"history": history})

    def surveyed_by(self, day: date) -> Self:
        return self.model_copy(update={"surveys": [survey for survey in self.surveys if survey.end <= day]})
