"""One intervention's campaigns on the model's grid of days, and the tables that their effects are added to.

Tables are (batch, day), or broadcast to that, and are linear between the days.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import expit, logit

from malariafit.arrays import Array, Values
from malariafit.model.schema import DAYS_IN
from malariafit.planning.interventions.campaign import Campaign, NetLoss, on_each_day
from malariafit.planning.interventions.entomology import Barrier, Vector
from malariafit.planning.interventions.products import factor_name, potency_name

YEAR = DAYS_IN["year"]
NEGLIGIBLE = 1e-4  # a share of people


@dataclass
class Drivers:
    """What drives the model's inputs, by the names that a model file gives under `from`."""

    tables: Values = field(default_factory=dict)
    nets: Barrier = Barrier()  # what IRS adds depends on it
    # Under routine nets alone, relative to no control. The model starts at rest under these.
    first_biting: Array | float = 1.0
    first_death: Array | float = 1.0

    def multiply(self, name: Literal["mosquito_emergence", "mosquito_biting", "mosquito_death"], by: Array) -> None:
        """Scale a rate that is relative to no control. Emergence multiplies the input that follows the season."""
        self.tables[name] = self.tables[name] * by if name in self.tables else by

    def add(self, name: Literal["treatment_change", "children_cleared"], amount: Array) -> None:
        self.tables[name] = self.tables[name] + amount if name in self.tables else amount

    def protect(self, name: Literal["children_shielded", "children_vaccinated"], share: Array) -> None:
        """Add protection for a share of children, independent of any that they already have."""
        self.tables[name] = 1 - (1 - self.tables[name]) * (1 - share) if name in self.tables else share


class Background(NamedTuple):
    """A product, such as routine nets, used by some of the people who have none from a campaign."""

    share: Array  # of those people
    barrier: Barrier
    field_effect: Array


class Protection(NamedTuple):
    """The protection from all of an intervention's cohorts. Each field is (batch, day), or broadcasts to that."""

    barrier: Barrier  # averaged over people
    field_effect: Array  # in which each product counts as far as it stops mosquitoes
    use: Array  # the share of people


@dataclass(frozen=True)
class Rounds:
    campaigns: list[Campaign]  # by date
    products: Mapping[str, Any]  # of the intervention's own type
    vector: Vector
    days: Array
    net_loss: NetLoss = "smooth"
    # The day numbers, perhaps infinite, on which routine nets stop and resume; None where there never were any.
    routine_nets_halt: tuple[float, float] | None = None

    @cached_property
    def _spacing(self) -> Array:
        return np.gradient(self.days)

    def begun(self, campaign: Campaign) -> Array:
        """A unit step on the campaign's day, spread over the days beside it so its integral is right on any grid."""
        return self.passed(campaign.day)

    def passed(self, day: date) -> Array:
        return np.clip((self.days - day.toordinal()) / self._spacing + 0.5, 0, 1)

    def days_since(self, campaign: Campaign) -> Array:
        return np.maximum(self.days - campaign.day.toordinal(), 0)

    def pulse(self, campaign: Campaign) -> Array:
        """A rate a year whose integral is 1, on the days beside the campaign's; none for one before these days."""
        day = campaign.day.toordinal()
        hat = np.maximum(1 - np.abs(self.days - day) / self._spacing, 0) * (day >= self.days[0])
        return hat / (np.trapezoid(hat, self.days) / YEAR or 1)

    @cached_property
    def cohorts(self) -> list[tuple[Campaign, slice, Array]]:
        """Each campaign, the days on which it matters, and the share of people whom it was the last to reach."""
        found, not_reached_since = [], np.ones(len(self.days))
        for together in reversed(on_each_day(self.campaigns)):
            reached = [campaign.coverage * self.begun(campaign) for campaign in together]
            for campaign, covered in zip(together, reached, strict=True):
                share = covered * not_reached_since
                if (live := np.flatnonzero(share > NEGLIGIBLE)).size:
                    days = slice(live[0], live[-1] + 1)
                    found.append((campaign, days, share[days]))
            not_reached_since = not_reached_since * (1 - sum(reached))
        return found

    def protection(
        self,
        meets: Callable[[Campaign, slice], tuple[Array | float, Barrier]],
        parameters: Values,
        background: Background | None = None,
    ) -> Protection:
        """Sum the cohorts' protection. `meets` gives the share of a cohort still using the product, and its barrier."""
        sums = list(np.zeros((4, 1, len(self.days))))  # each stays one row for as long as the whole batch agrees

        def add(days: slice, users: Array, barrier: Barrier, power: Array) -> None:
            stops = users * (1 - barrier.passed)
            for index, term in enumerate(np.atleast_2d(users, users * barrier.repelled, stops, stops * power)):
                if len(term) > len(sums[index]):
                    sums[index] = np.repeat(sums[index], len(term), axis=0)
                sums[index][:, days] += term

        for campaign, days, share in self.cohorts:
            kept, barrier = meets(campaign, days)
            add(days, share * kept, barrier, field_effect(parameters, campaign))
        if background:
            add(slice(None), background.share * (1 - sums[0]), background.barrier, background.field_effect)
        use, repelled, stopped, weighted = sums
        return Protection(Barrier(repelled, 1 - stopped), weighted / np.maximum(stopped, 1e-300), use)


def column(values: Array) -> Array:
    """A parameter as (batch, 1); or as (1, 1) if all are the same, so that what follows is computed once."""
    return values[:1, None] if (values == values[0]).all() else values[:, None]


def potency(parameters: Values, campaign: Campaign) -> Array:
    """How much better the campaign's product is than stated, in log odds."""
    return column(parameters.get(potency_name(campaign.intervention, campaign.product), np.zeros(1)))


def field_effect(parameters: Values, campaign: Campaign) -> Array:
    """A campaign's field effect: its intervention's times its product's factor, or else that of the trials."""
    if campaign.as_in_trials:
        return column(parameters[trial_effect_name(campaign.intervention)])
    factor = parameters.get(factor_name(campaign.product), 1.0)
    return column(parameters[f"field_{campaign.intervention}"] * factor)


def trial_effect_name(intervention: str) -> str:
    return f"field_{intervention} in trials"


def shifted(share: Array | float, log_odds: Array | float) -> Array:
    with np.errstate(divide="ignore"):
        return expit(logit(share) + log_odds)


def in_the_field(relative_rate: Array, power: Array) -> Array:
    """A relative rate raised to a power, the field effect, because hut trials overstate what programmes get.

    The power is given for each member of the batch, or for each member on each day.
    """
    return np.exp(np.log(relative_rate) * (column(power) if power.ndim == 1 else power))
