"""One place's programme: its campaigns, mosquitoes and surveys, and their effect on the model over time."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import Field, PositiveFloat

from malariafit.arrays import Array, Values, batch_size
from malariafit.documents import Schema
from malariafit.fitting.interventions import EffectParameter
from malariafit.fitting.likelihood.terms import Term
from malariafit.planning.interventions.campaign import ROUTINE_NETS, Campaign, NetLoss, by_date, of_kind
from malariafit.planning.interventions.catalogue import Products, field_effects, quantities
from malariafit.planning.interventions.entomology import Vector, incubation_survival
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.itns import ROUTINE_PRODUCT, ITNs
from malariafit.planning.interventions.kinds.treatment import TREATMENT, mean_treated
from malariafit.planning.interventions.products import FACTOR, Share, factor_name
from malariafit.planning.interventions.rounds import Drivers, Rounds
from malariafit.planning.interventions.surveys import LIKELIHOOD_IN_WORDS, Survey, Surveys

if TYPE_CHECKING:
    from malariafit.fitting.process import Process

HOW_CAMPAIGNS_ACT = (
    "Each past campaign acts through the model's inputs. ITNs and IRS repel and kill mosquitoes as in experimental "
    "huts, within a model of the feeding cycle [@griffin2010]. Those effects are raised to a power, the field effect."
)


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
        return self.replaced(**{name: value for name, value in other if getattr(self, name) is None})


class Programme(Schema):
    """A place's campaigns, products, vector and surveys. `fitting.interventions.Interventions` describes its use."""

    history: list[Campaign]  # by date
    products: Products
    vector: Vector
    surveys: list[Survey] = []
    net_loss: NetLoss = "smooth"
    has_routine_nets: bool = False

    @property
    def quantities(self) -> dict[str, EffectParameter]:
        return quantities() | self.products.factors()

    @property
    def fitted_quantities(self) -> dict[str, EffectParameter]:
        used = {campaign.intervention for campaign in self.history} | ({ITNs.name} if self.has_routine_nets else set())
        needed = {name for kind in used for name in (f"field_{kind}", *INTERVENTIONS[kind].quantities)}
        needed |= {factor_name(campaign.product) for campaign in self.history}
        needed -= set() if self.has_routine_nets else {ROUTINE_NETS}
        return {name: each for name, each in self.quantities.items() if name in needed or each.always_fitted}

    @property
    def nearly_normal(self) -> set[str]:
        return self.fitted_quantities.keys() - field_effects().keys()

    def is_of_a_product(self, name: str) -> bool:
        return name.startswith(FACTOR)

    def first_day(self, first_count_day: float, lead_days: float) -> float:
        first_observed = min([first_count_day, *(survey.start.toordinal() for survey in self.surveys)])
        return min([first_observed - lead_days, *(campaign.day.toordinal() for campaign in self.history)])

    def effects(self, days: Array) -> Callable[[Values], Values]:
        return Effects(self, self.history, days).tables

    def likelihood_terms(self, days: Array, times: Array, first_count_day: float) -> list[Term]:
        return [Surveys(self.surveys, days, times, first_count_day)] if self.surveys else []

    def treated(self, parameters: Values, edges: Array) -> Array:
        return mean_treated(self.history, parameters["treated"], edges)

    @property
    def changes_treatment(self) -> bool:
        return bool(of_kind(self.history, TREATMENT))

    def continued(self, start: date, end: date) -> Self:
        history = by_date([*self.history, *due_before(self.history, start, start)])
        return self.with_history(followed_by(history, business_as_usual(history, start, end), start))

    def without_control(self) -> Self:
        return self.with_history([Campaign(day=date.min, intervention=TREATMENT, coverage=0)])

    def methods(self) -> tuple[str, list[str]]:
        return HOW_CAMPAIGNS_ACT, [LIKELIHOOD_IN_WORDS] if self.surveys else []

    def with_history(self, campaigns: Iterable[Campaign]) -> Self:
        return self.replaced(history=list(campaigns))

    def with_past_products(self) -> Self:
        used = {(campaign.intervention, campaign.product) for campaign in self.history}
        used |= {(ITNs.name, ROUTINE_PRODUCT)} if self.has_routine_nets else set()
        return self.replaced(products=self.products.only(used))

    def known_by(self, day: date) -> Self:
        return self.surveyed_by(day).with_history(campaign for campaign in self.history if campaign.day <= day)

    def surveyed_by(self, day: date) -> Self:
        return self.replaced(surveys=[survey for survey in self.surveys if survey.end <= day])


def programme_of(process: "Process") -> Programme:
    assert isinstance(process.programme, Programme)
    return process.programme


class Effects:
    """The effects of some campaigns on the model's inputs, on a grid of days."""

    def __init__(self, programme: Programme, campaigns: Iterable[Campaign], days: Array) -> None:
        self._vector, self._days = programme.vector, days
        begun = [campaign for campaign in campaigns if campaign.day.toordinal() < days[-1]]
        halts = [(each.day.toordinal(), (each.until or date.max).toordinal()) for each in of_kind(begun, ROUTINE_NETS)]
        halt = min(halts, default=(np.inf, np.inf)) if programme.has_routine_nets else None
        self._rounds = {
            name: Rounds(given, programme.products.of(name), programme.vector, days, programme.net_loss, halt)
            for name in INTERVENTIONS
            if (given := of_kind(begun, name)) or (name == ITNs.name and programme.has_routine_nets)
        }

    def tables(self, parameters: Values) -> Values:
        """Each driver's (batch, day) table, relative to the start. Drivers that nothing changes are left out."""
        drivers = Drivers()
        for name, rounds in self._rounds.items():
            INTERVENTIONS[name].apply(rounds, parameters, drivers)
        tables, shape = drivers.tables, (batch_size(parameters), len(self._days))
        if "mosquito_biting" in tables:
            tables["mosquito_biting"] = tables["mosquito_biting"] / drivers.first_biting
        if (death := tables.get("mosquito_death")) is not None:
            tables["incubation_survival"] = incubation_survival(self._vector, 1 + death - drivers.first_death)
            tables["mosquito_death"] = death / drivers.first_death
        return {name: np.broadcast_to(table, shape) for name, table in tables.items()}


def business_as_usual(history: list[Campaign], start: date, end: date) -> list[Campaign]:
    """What would happen from `start` to `end` if each intervention kept its schedule, beyond what the history holds."""
    return by_date(
        campaign
        for name, intervention in INTERVENTIONS.items()
        for campaign in intervention.business_as_usual(of_kind(history, name), start, end)
    )


def due_before(history: list[Campaign], today: date, start: date) -> list[Campaign]:
    """What each schedule has after the history, and before a plan's `start`. The counts run up to `today`."""
    return by_date(
        campaign
        for name, intervention in INTERVENTIONS.items()
        for campaign in intervention.due_before(of_kind(history, name), today, start)
    )


def followed_by(history: list[Campaign], plan: list[Campaign], start: date) -> list[Campaign]:
    """The history, then a plan that begins at `start`."""
    endings = [event for name, each in INTERVENTIONS.items() for event in each.ending(of_kind(history, name), start)]
    return by_date([*history, *endings, *plan])
