"""Insecticide-treated nets (ITNs), from mass campaigns and from routine distribution."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import count, pairwise, takewhile
from statistics import median_low
from typing import Self, cast

import numpy as np
from pydantic import Field, PositiveFloat, model_validator
from scipy.integrate import cumulative_trapezoid

from malariafit.arrays import Array, Values
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.campaign import ROUTINE_NETS, Campaign, NetLoss, of_kind, on_each_day, reach
from malariafit.planning.interventions.entomology import Barrier, rates
from malariafit.planning.interventions.intervention import Intervention, Option, Planner
from malariafit.planning.interventions.products import Product, Share, require_a_curve
from malariafit.planning.interventions.rounds import (
    YEAR,
    Background,
    Drivers,
    Rounds,
    column,
    in_the_field,
    potency,
    shifted,
)
from malariafit.planning.interventions.shipped import shipped_prices, shipped_products
from malariafit.reading.series import months_after

USUAL_INTERVAL = 3  # years between mass campaigns, unless the history shows fewer
RESISTANT = 0.1  # of mosquitoes survive the bioassay, where WHO takes resistance as confirmed
SAME_CAMPAIGN = timedelta(300)  # nets that follow sooner are a later phase of one campaign
LOSS_SHAPE = 20.0  # k in the curve of Bertozzi-Villa and others (2021), as in the R package netz
USE_POWER = 0.8  # on the share of nets kept: as they grow scarce, more people sleep under each
USE_WITH_ACCESS = 0.84  # the median of 40 countries (Bertozzi-Villa and others, 2021)
PYRETHROID_ONLY = ROUTINE_PRODUCT = "pyrethroid"
ROUTINE_AGE = 1.0  # years
NET_USE = "net_use"  # the table of the share of people who use any net
HALF_LIVES = np.linspace(0, 20, 2001)  # on which the use of a net is integrated


class Net(Product):
    resistance: list[Share] = Field(min_length=1)
    killed: list[Share]
    repelled: list[Share]
    lasts: list[PositiveFloat]
    least_repelled: Share = 0.24

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_a_curve(self.resistance, self.killed, self.repelled, self.lasts)
        if any(killed + repelled > 1 for killed, repelled in zip(self.killed, self.repelled, strict=True)):
            raise ValueError("killed and repelled add up to more than 1. Lower one.")
        return self


class ITNs(Intervention):
    name = "nets"
    aliases = ("itn", "itns", "llin", "llins", "net", "bed nets", "bednets", "mass campaign", "mii", "milda")
    label = noun = "ITNs"
    may_mix_products = True
    coverage_means = "the share of people who use a new net, as a survey after the campaign finds"
    order = 10

    product_type = Net
    products = shipped_products(name)
    field_effect = EffectParameter(
        "Field effect of ITNs",
        "lognormal(0.62, 0.7)",
        "A power on the effects seen in huts. Its median gives the trials pooled by Pryce, Richardson and Lengeler "
        "(2018), and that of Accrombessi and others (2023), both seen second hand. It is wide, to allow for "
        "campaigns that add less to the nets in use than their stated coverage implies",
        is_pooled=True,
    )
    field_effect_in_trials = "lognormal(0.65, 0.3)"
    product_spread = 0.3
    quantities = {
        "resistance": EffectParameter(
            "Pyrethroid resistance",
            "logitnormal(0.6, 0.9)",
            "The share of mosquitoes that survive the bioassay. Our judgement; give your own",
            most=1,
        ),
        "net_life": EffectParameter(
            "Median years that a net is kept",
            "lognormal(1.64, 0.43)",
            "The median and quartiles of 40 countries (Bertozzi-Villa and others, 2021)",
            may_be_zero=False,
            is_pooled=True,
        ),
        ROUTINE_NETS: EffectParameter(
            "Use of ITNs without campaigns",
            "logitnormal(0.42, 0.5)",
            "Nets from clinics, schools and shops. Chosen for Uganda, between its surveys and the Malaria Atlas; many "
            "countries have less, so give your own",
            most=1,
            is_pooled=True,
        ),
    }

    usual_coverage = 0.75
    prices = shipped_prices(*products)
    unit = "nets"
    # One net for 1.8 people with a 7% buffer, as in MINT.
    buffer = 0.07
    units_a_person_covered = (1 + buffer) / 1.8 / USE_WITH_ACCESS
    years_of_service = 3.0

    def apply(self, rounds: Rounds, parameters: Values, drivers: Drivers) -> None:
        def cohort(campaign: Campaign, days: slice) -> tuple[Array, Barrier]:
            years, net = rounds.days_since(campaign)[days] / YEAR, rounds.products[campaign.product]
            kept = share_in_use(years / column(parameters["net_life"]), rounds.net_loss)
            return kept, under_net(net, column(parameters["resistance"]), years, potency(parameters, campaign))

        routine = None if rounds.routine_nets_halt is None else _routine_nets(rounds, parameters, drivers)
        in_huts, field_effect, drivers.tables[NET_USE] = rounds.protection(cohort, parameters, routine)
        biting, death = rates(rounds.vector, in_huts, Barrier())
        # Nets that do little in the field also take little from IRS. At full strength here, they would seem to do harm.
        strength = np.minimum(field_effect, 1)
        drivers.nets = Barrier(strength * in_huts.repelled, 1 - strength * (1 - in_huts.passed))
        drivers.multiply("mosquito_biting", in_the_field(biting, field_effect))
        drivers.multiply("mosquito_death", in_the_field(death, field_effect))

    def business_as_usual(self, past: list[Campaign], start: date, end: date) -> list[Campaign]:
        """The last mass campaign repeated when due, with its phases as one. None follow if two have been missed."""
        if not past or months_after(past[-1].day, 2 * 12 * _interval(past)) < start:
            return []
        unreached = 1.0
        phases = on_each_day(_last_campaign(past))
        for phase in phases:
            unreached *= 1 - reach(phase)
        last = phases[-1]  # its kinds of net keep their shares
        shares = [kind.coverage / reach(last) if reach(last) else 1 / len(last) for kind in last]
        return [
            kind.replaced(day=day, coverage=round(share * (1 - unreached), 6))
            for day in _due(past, start, end)
            for kind, share in zip(last, shares, strict=True)
        ]

    def due_before(self, past: list[Campaign], today: date, start: date) -> list[Campaign]:
        """The campaigns due before a plan's start. One that was already due before `today` waits for the plan."""
        is_overdue = past and next_due(past) < today
        return [] if is_overdue else self.business_as_usual(past, today, start - timedelta(1))

    def options(self, planner: Planner) -> list[Option]:
        """Each kind of net, when new ones are due."""
        past, nets = of_kind(planner.history, self.name), cast(Mapping[str, Net], planner.products(self))
        days, downgrades = _due(past, planner.start, planner.end), _downgrades(past, nets, planner.resistance)
        options = []
        for product in nets:
            option = planner.option(self, product, days)
            label = f"{option.label} for {planner.coverage(self):.0%}"
            options.append(replace(option, label=label, breaks_guidance=product in downgrades))
        return options


def _downgrades(past: list[Campaign], nets: Mapping[str, Net], resistance: float) -> set[str]:
    """Under resistance, the nets that kill fewer than the last campaign's main kind, or are pyrethroid-only."""
    if not past or resistance < RESISTANT:
        return set()
    last = max(_last_campaign(past), key=lambda each: (each.coverage, each.day)).product
    killed = {name: np.interp(resistance, net.resistance, net.killed) for name, net in nets.items()}
    return {name for name in nets if name != last and (killed[name] < killed[last] or name == PYRETHROID_ONLY)}


def _last_campaign(past: list[Campaign]) -> list[Campaign]:
    """All the phases of the last mass campaign."""
    return [each for each in past if past[-1].day - each.day < SAME_CAMPAIGN]


def share_kept(half_lives: Array, loss: NetLoss, power: float = 1.0) -> Array:
    """The share of nets kept at that age. Smooth loss is S-shaped: exp(k - k / (1 - (t / L)²)), until t = L."""
    if loss == "exponential":
        return np.exp2(-power * half_lives)
    squared = np.minimum(half_lives**2 * (np.log(2) / (LOSS_SHAPE + np.log(2))), 0.9)  # (t / L)²
    return np.exp(power * LOSS_SHAPE - power * LOSS_SHAPE / (1 - squared))


def share_in_use(half_lives: Array, loss: NetLoss) -> Array:
    """The share of a campaign's first users who still use its nets. Exponential loss already describes the use."""
    return share_kept(half_lives, loss, USE_POWER if loss == "smooth" else 1)


def use_left(half_lives: Array, loss: NetLoss) -> Array:
    """The half-lives of use that a new net has still to give, at that age."""
    used = cumulative_trapezoid(share_in_use(HALF_LIVES, loss), HALF_LIVES, initial=0)
    return np.interp(half_lives, HALF_LIVES, used[-1] - used)


def routine_nets_a_year(parameters: Values, loss: NetLoss) -> Array:
    """The nets a head a year that would keep up the routine use."""
    years_of_use = parameters["net_life"] * use_left(np.zeros(1), loss)
    return parameters[ROUTINE_NETS] * ITNs.units_a_person_covered / years_of_use


def _routine_nets(rounds: Rounds, parameters: Values, drivers: Drivers) -> Background:
    """The protection from routine nets. They arrive steadily, so if that stops, use falls as they wear out."""
    assert rounds.routine_nets_halt is not None
    use, field_effect = column(parameters[ROUTINE_NETS]), column(parameters["field_nets"])
    net = under_net(rounds.products[ROUTINE_PRODUCT], column(parameters["resistance"]), np.array(ROUTINE_AGE))
    at_first = rates(rounds.vector, Barrier(use * net.repelled, 1 - use * (1 - net.passed)), Barrier())
    drivers.first_biting, drivers.first_death = (in_the_field(rate, field_effect) for rate in at_first)
    if rounds.days[-1] > rounds.routine_nets_halt[0]:
        since_stopping, since_resuming = (
            use_left(np.maximum(rounds.days - day, 0) / YEAR / column(parameters["net_life"]), rounds.net_loss)
            for day in rounds.routine_nets_halt
        )
        use = use * (1 - (since_resuming - since_stopping) / use_left(np.zeros(1), rounds.net_loss))
    return Background(use, net, field_effect)


def under_net(net: Net, resistance: Array, years: Array, potency: Array | float = 0.0) -> Barrier:
    """The barrier that a net of that age makes. `potency` shifts the log odds of killing, at the cost of repelling."""
    killed, repelled, lasts = (np.interp(resistance, net.resistance, y) for y in (net.killed, net.repelled, net.lasts))
    kills = np.minimum(shifted(killed, potency), killed + repelled)
    fresh = np.exp(-years / lasts)
    repels = net.least_repelled + (repelled + killed - kills - net.least_repelled) * fresh
    return Barrier(repels, 1 - repels - kills * fresh)


def next_due(past: list[Campaign]) -> date:
    return months_after(past[-1].day, 12 * _interval(past))


def _due(past: list[Campaign], start: date, end: date) -> list[date]:
    """When new nets are due. Overdue ones come in their usual month, and a place's first at the start."""
    interval = _interval(past)
    anniversaries = (months_after(past[-1].day, 12 * years) for years in count(interval)) if past else [start]
    due = next(day for day in anniversaries if day >= start)
    return list(takewhile(lambda day: day <= end, (months_after(due, 12 * years) for years in count(0, interval))))


def _interval(past: list[Campaign]) -> int:
    """The years between campaigns, rounded so that they keep their month. A gap above the usual counts as a delay."""
    gaps = [later.day - earlier.day for earlier, later in pairwise(past) if later.day - earlier.day >= SAME_CAMPAIGN]
    return min(round(median_low(gaps).days / YEAR), USUAL_INTERVAL) if gaps else USUAL_INTERVAL


INTERVENTION = ITNs()
