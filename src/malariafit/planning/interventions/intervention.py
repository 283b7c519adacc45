"""The base class of interventions. Each module in `kinds/` has one subclass."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, ClassVar, NamedTuple, Protocol

from malariafit.arrays import Values
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.campaign import A_YEAR, Campaign, repeated_yearly
from malariafit.planning.interventions.products import Price, Product
from malariafit.planning.interventions.rounds import Drivers, Rounds


@dataclass(frozen=True)
class Option:
    """Campaigns that a plan may include, under one name."""

    name: str
    label: str
    campaigns: list[Campaign]
    breaks_guidance: bool = False  # on insecticide resistance, so it is chosen only if the user's rules leave no other


class Need(NamedTuple):
    """What one campaign has to buy."""

    campaign: Campaign
    units_a_head: float
    day: date


class Planner(Protocol):
    """What an intervention may ask of a place, to choose the options that it offers there."""

    start: date
    end: date
    history: list[Campaign]
    business_as_usual: list[Campaign]
    seasonal_share: float  # of the cases, in the worst four months
    treated_now: float  # the share of episodes
    resistance: float  # the share of mosquitoes that survive pyrethroids

    def products(self, intervention: "Intervention") -> Mapping[str, Product]:
        """The products on offer, starting with the one that the place used last."""

    def coverage(self, intervention: "Intervention") -> float: ...

    def option(self, intervention: "Intervention", product: str, days: Sequence[date]) -> Option:
        """The option of giving `product` on those of the `days` that are within the plan."""

    def preferred(self, intervention: "Intervention", options: Sequence[Option]) -> Option:
        """The first of the options, unless another averts clearly more cases."""

    def best_timed(self, intervention: "Intervention", rotations: Sequence[Sequence[str]] = ()) -> list[Option]:
        """Yearly rounds, in the place's usual month unless another is clearly better.

        A rotation is products that take turns, a year each. By default each product is one.
        """


class Intervention(ABC):
    """A kind of intervention. By default it comes in rounds, repeated yearly as usual or timed by a plan."""

    name: ClassVar[str]  # in users' files, the config and the results
    aliases: ClassVar[tuple[str, ...]] = ()
    label: ClassVar[str]  # in a legend
    noun: ClassVar[str]  # in a sentence
    order: ClassVar[int] = 100  # effects are applied in this order, and a package names its parts in it
    is_continuous: ClassVar[bool] = False  # it goes on from its day, and is not given in rounds
    rounds: ClassVar[tuple[timedelta, ...]] = (timedelta(0),)  # of one year's campaign, from its first day

    product_type: ClassVar[type[Product]] = Product
    products: ClassVar[Mapping[str, Mapping[str, Any]]] = {}  # the fields of each, as a config would give them
    needs_product_named: ClassVar[bool] = True  # else a row that names none means the first
    may_mix_products: ClassVar[bool] = False  # one campaign may give each of several to a share of the people
    field_effect: ClassVar[EffectParameter | None] = None  # the parameter `field_NAME`
    # For vector control, whose field effect is a power on what hut trials measure:
    field_effect_in_trials: ClassVar[str | None] = None  # the prior that the randomised trials alone would give
    product_spread: ClassVar[float | None] = None  # of the log of each product's field effect about the intervention's
    quantities: ClassVar[Mapping[str, EffectParameter]] = {}  # its other parameters

    usual_coverage: ClassVar[float]
    coverage_means: ClassVar[str] = "the share of people who were really reached"
    prices: ClassVar[Mapping[str, Price]]  # US dollars for a unit, by product
    unit: ClassVar[str]
    units_a_person_covered: ClassVar[float] = 1.0  # with the buffer
    buffer: ClassVar[float] = 0.0  # the share that is ordered beyond the need, unless the config gives another
    doses: ClassVar[int] = 1  # in a unit
    years_of_service: ClassVar[float]  # for which a campaign meets a rule that requires the intervention

    @property
    def counted_in(self) -> str:
        """The unit in which commodities are listed."""
        return "doses" if self.doses > 1 else self.unit

    @abstractmethod
    def apply(self, rounds: Rounds, parameters: Values, drivers: Drivers) -> None:
        """Add the effect of these rounds to the tables that drive the model."""

    def fixed_field_effect(self, stated: float) -> float:
        """Its field effect where the user gives `field_effect`."""
        return stated

    def business_as_usual(self, past: list[Campaign], start: date, end: date) -> list[Campaign]:
        """What would follow its `past` campaigns, from `start` to `end`."""
        return repeated_yearly(past, start, end)

    def due_before(self, past: list[Campaign], today: date, start: date) -> list[Campaign]:
        """What its schedule has between its `past` campaigns and a plan's `start`. The counts run up to `today`."""
        if self.is_continuous or not past or not self.business_as_usual(past, today, today + 2 * A_YEAR):
            return []
        return self.business_as_usual(past, past[-1].day + timedelta(1), start - timedelta(1))

    def ending(self, past: list[Campaign], start: date) -> list[Campaign]:
        """The events that stop it as a plan starts, so that it goes on only if the plan says so."""
        return []

    def options(self, planner: Planner) -> list[Option]:
        """The options that it offers in a place. A package has at most one of them."""
        return planner.best_timed(self)

    def following_guidance(self, planner: Planner, usual: list[Campaign], options: list[Option]) -> list[Campaign]:
        """Its campaigns under business as usual, with the products that guidance on resistance asks for."""
        return usual

    def needs(self, campaigns: list[Campaign], years: Sequence[date]) -> Iterator[Need]:
        """What the campaigns must buy. `years` holds each plan or calendar year's start, and the day after the plan."""
        for campaign in campaigns:
            yield Need(campaign, campaign.coverage * self.units_a_person_covered, campaign.day)
