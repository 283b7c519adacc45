"""Indoor residual spraying (IRS)."""

from collections.abc import Mapping
from itertools import permutations
from typing import Self, cast

import numpy as np
from pydantic import model_validator
from scipy.special import expit

from malariafit.arrays import Array, Values
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.campaign import SEASON, Campaign, of_kind, on_each_day, reach
from malariafit.planning.interventions.entomology import Barrier, rates
from malariafit.planning.interventions.intervention import Intervention, Option, Planner
from malariafit.planning.interventions.products import Product
from malariafit.planning.interventions.rounds import Drivers, Rounds, in_the_field, potency
from malariafit.planning.interventions.shipped import shipped_prices, shipped_products

FED_UNSPRAYED = 0.699  # the share that feed and survive in a hut with no spray
Line = tuple[float, float]  # log odds at the start, and their change each day


class Spray(Product):
    killed: Line
    fed: Line
    deterred: Line
    mode_of_action: str = ""  # sprays that share one do not relieve each other in a rotation; by default its own

    @model_validator(mode="after")
    def _fades(self) -> Self:
        if self.killed[1] >= 0:
            raise ValueError("its killing would never fade. Make the second number of `killed` negative.")
        return self


class IRS(Intervention):
    name = "spraying"
    aliases = ("irs", "spray", "indoor residual spraying", "pid", "aid")
    label = noun = "IRS"
    may_mix_products = True
    coverage_means = "the share of all the place's people who live in sprayed houses"
    order = 20

    product_type = Spray
    products = shipped_products(name)
    field_effect = EffectParameter(
        "Field effect of IRS",
        "lognormal(0.38, 0.5)",
        "A power on what spraying adds in huts. Chosen, with its products' factors, to span Mozambique (Chaccour and "
        "others, 2021) and Uganda (Namuganga and others, 2021, and its follow-up)",
        is_pooled=True,
    )
    field_effect_in_trials = "lognormal(0.42, 0.65)"
    product_spread = 0.5

    usual_coverage = 0.85
    prices = shipped_prices(*products)
    unit = "people in sprayed houses"
    years_of_service = 0.5

    def apply(self, rounds: Rounds, parameters: Values, drivers: Drivers) -> None:
        """Apply what IRS adds to any nets, raised to its field effect."""

        def cohort(campaign: Campaign, days: slice) -> tuple[float, Barrier]:
            spray = rounds.products[campaign.product]
            return 1.0, in_sprayed_house(spray, rounds.days_since(campaign)[days], potency(parameters, campaign))

        biting_before, death_before = rates(rounds.vector, drivers.nets, Barrier())
        spray, field_effect, _ = rounds.protection(cohort, parameters)
        biting, death = rates(rounds.vector, drivers.nets, spray)
        drivers.multiply("mosquito_biting", in_the_field(biting / biting_before, field_effect))
        drivers.multiply("mosquito_death", in_the_field(death / death_before, field_effect))

    def options(self, planner: Planner) -> list[Option]:
        """A rotation of two modes of action, beginning with one that the last round did not have."""
        modes, sprayed = _modes_of_action(planner.products(self)), of_kind(planner.history, self.name)
        pairs = [pair for pair in permutations(modes, 2) if modes[pair[0]] != modes[pair[1]]]
        if sprayed and sprayed[-1].product in modes:
            pairs = [(first, second) for second, first in pairs if modes[second] == modes[sprayed[-1].product]]
        return planner.best_timed(self, pairs)

    def following_guidance(self, planner: Planner, usual: list[Campaign], options: list[Option]) -> list[Campaign]:
        """The usual rounds with the packages' rotation of sprays, unless two modes of action are in use already."""
        modes = _modes_of_action(planner.products(self))
        if not options or len({modes.get(each.product) for each in usual}) != 1:
            return usual
        turns = list(dict.fromkeys(each.product for each in options[0].campaigns))
        rotated = []
        for together in on_each_day(usual):
            product = turns[(together[0].day - usual[0].day) // SEASON % len(turns)]
            rotated.append(together[0].replaced(product=product, coverage=reach(together)))
        return rotated


def _modes_of_action(sprays: Mapping[str, Product]) -> dict[str, str]:
    return {name: cast(Spray, spray).mode_of_action or name for name, spray in sprays.items()}


def in_sprayed_house(spray: Spray, days: Array, potency: Array | float = 0.0) -> Barrier:
    deterred = expit(spray.deterred[0] + spray.deterred[1] * days)
    killed = expit(spray.killed[0] + potency + spray.killed[1] * days) * (1 - deterred)
    fed = FED_UNSPRAYED * expit(spray.fed[0] - potency + spray.fed[1] * days) * (1 - deterred)
    left = np.maximum(1 - killed - fed, 0)
    survived = fed / FED_UNSPRAYED
    repelled = (1 - survived) * left / (killed + left)
    return Barrier(repelled, (1 - repelled) * survived)


INTERVENTION = IRS()
