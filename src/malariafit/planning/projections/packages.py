"""The plans that are compared in one place: business as usual, stopping, and the packages or the user's own."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.interventions.campaign import Campaign, by_date, of_kind, on_each_day, reach, season_start
from malariafit.planning.interventions.intervention import Intervention, Option
from malariafit.planning.interventions.kinds import INTERVENTIONS, smc
from malariafit.planning.interventions.products import Product
from malariafit.planning.interventions.programme import Programme, business_as_usual, programme_of
from malariafit.planning.projections.history import events
from malariafit.planning.projections.projector import Projector
from malariafit.planning.projections.purchases import purchases
from malariafit.planning.settings import Request
from malariafit.reading.series import Series, months_after
from malariafit.results.projections import (
    BUSINESS_AS_USUAL,
    IN_ROTATION,
    IN_ROTATION_LABEL,
    LABELS,
    ROUTINE_ONLY,
    STOP,
    STOP_WITH_ROUTINE_NETS,
    PlanOutline,
    Timing,
    in_turn,
)

SOME_DRAWS = slice(64)  # that months and products are chosen on
MONTHS = range(1, 13)
CLEARLY_BETTER = 0.2  # more cases averted, as a share of those that the usual month or product averts
LEAST_INTERVAL = timedelta(270)  # from one year's first round to the next, where the month is moved
SAME_ROUND = timedelta(20)


def usual_campaigns(programme: Programme, request: Request) -> list[Campaign]:
    """Business as usual: the user's own, or else the history's schedule."""
    scheduled = business_as_usual(by_date([*programme.history, *request.going_ahead]), request.start, request.end)
    return (request.plans or {}).get(BUSINESS_AS_USUAL, scheduled)


def candidates(programme: Programme, request: Request, packages: "Packages | None") -> list[Option]:
    """The plans to compare, with business as usual and stopping first. No package repeats another plan."""
    given, usual = request.plans or {}, usual_campaigns(programme, request)
    rotated = packages.usual_in_rotation() if packages else usual
    plans = [
        Option(BUSINESS_AS_USUAL, LABELS[BUSINESS_AS_USUAL], usual, breaks_guidance=rotated != usual),
        Option(STOP, STOP_WITH_ROUTINE_NETS if programme.has_routine_nets else LABELS[STOP], given.get(STOP, [])),
    ]
    if programme.has_routine_nets or ROUTINE_ONLY in given:
        plans.append(Option(ROUTINE_ONLY, LABELS[ROUTINE_ONLY], given.get(ROUTINE_ONLY, [])))
    if not packages:
        first = {plan.name for plan in plans}
        return plans + [Option(name, name, campaigns) for name, campaigns in given.items() if name not in first]
    if rotated != usual:
        plans.append(Option(IN_ROTATION, IN_ROTATION_LABEL, rotated))
    return plans + [package for package in packages.all() if package.campaigns not in (usual, rotated)]


def outline(
    plan: Option, programme: Programme, request: Request, series: Series, routine_nets: float = 0
) -> PlanOutline:
    return PlanOutline(
        name=plan.name,
        label=plan.label,
        events=events(plan.campaigns, programme.products),
        purchases=list(purchases(plan.campaigns, series, request)),
        is_package=request.plans is None and plan.name not in (*LABELS, IN_ROTATION),
        routine_nets=0 if plan.name == STOP else routine_nets,
        breaks_guidance=plan.breaks_guidance,
    )


@dataclass
class Packages:
    """The `Planner` that each intervention consults.

    The defaults stand for a place that is not yet fitted: all that might be offered there is, at its usual time.
    """

    programme: Programme
    request: Request
    resistance: float = 0.0
    treated_now: float = 0.0
    seasonal_share: float = 1.0
    cases_under: Callable[[list[Campaign]], Array] = lambda _: np.ones(2)  # within the plan's years, and after them
    timings: list[Timing] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.start, self.end = self.request.start, self.request.end
        self.history = by_date([*self.programme.history, *self.request.going_ahead])
        self.business_as_usual = usual_campaigns(self.programme, self.request)

    @classmethod
    def fitted(cls, projector: Projector, request: Request) -> Self:
        programme, some = programme_of(projector.process), projector.on(SOME_DRAWS)
        without_smc = [each for each in usual_campaigns(programme, request) if each.intervention != smc.SMC.name]
        return cls(
            programme,
            request,
            resistance=float(np.median(projector.parameters["resistance"])),
            treated_now=float(np.median(projector.treated([])[:, -1])),
            seasonal_share=_seasonal_share(some, without_smc),
            cases_under=lambda plan: np.nanmean(some.totals(plan), axis=1),
        )

    @cached_property
    def _options(self) -> dict[str, list[Option]]:
        return {
            name: [offer for offer in each.options(self) if offer.campaigns] for name, each in INTERVENTIONS.items()
        }

    def all(self) -> list[Option]:
        """Every package: each combination of the interventions' options, except the empty one."""
        combined = []
        for chosen in itertools.product(*([None, *options] for options in self._options.values())):
            if parts := [part for part in chosen if part]:
                campaigns = by_date(campaign for part in parts for campaign in part.campaigns)
                name, label = "+".join(part.name for part in parts), " + ".join(part.label for part in parts)
                breaks_guidance = any(part.breaks_guidance for part in parts)
                combined.append(Option(name, label[0].upper() + label[1:], campaigns, breaks_guidance))
        return combined

    def usual_in_rotation(self) -> list[Campaign]:
        return by_date(
            campaign
            for name, each in INTERVENTIONS.items()
            for campaign in each.following_guidance(self, of_kind(self.business_as_usual, name), self._options[name])
        )

    def products(self, intervention: Intervention) -> Mapping[str, Product]:
        known = self.programme.products.of(intervention.name)
        used = [each.product for each in reversed(of_kind(self.history, intervention.name)) if each.product in known]
        offered = [*used[:1], *(name for name, product in known.items() if name in used or not product.only_where_used)]
        return {name: known[name] for name in offered if name not in self.request.forbidden_sprays}

    def coverage(self, intervention: Intervention) -> float:
        """The config's coverage; else the higher of the intervention's usual one and that of business as usual."""
        if (stated := getattr(self.request.coverage, intervention.name)) is not None:
            return stated
        ongoing = of_kind(self.business_as_usual, intervention.name)
        return max([intervention.usual_coverage, *map(reach, on_each_day(ongoing))])

    def option(self, intervention: Intervention, product: str, days: Sequence[date]) -> Option:
        kind, coverage = intervention.name, self.coverage(intervention)
        within = [day for day in days if self.start <= day <= self.end and coverage]
        campaigns = [Campaign(day=day, intervention=kind, product=product, coverage=coverage) for day in within]
        return Option(product, self.programme.products.label(kind, product), campaigns)

    def preferred(self, intervention: Intervention, options: Sequence[Option]) -> Option:
        return options[_first_unless_clearly_beaten(self._shares_averted(intervention, options))]

    def best_timed(self, intervention: Intervention, rotations: Sequence[Sequence[str]] = ()) -> list[Option]:
        rotations = rotations or [[product] for product in self.products(intervention)]
        if not rotations or not self.coverage(intervention):
            return []
        past = of_kind(self.history, intervention.name)
        usual = season_start(past) if of_kind(self.business_as_usual, intervention.name) else None
        firsts = [usual if usual and usual.month == month else date(2000, month, 1) for month in MONTHS]
        by_month = [self._yearly(intervention, rotations[0], first) for first in firsts]
        averted = self._shares_averted(intervention, by_month)
        earliest = past[-1].day + LEAST_INTERVAL - intervention.rounds[-1] if past else date.min
        is_sound = np.array([bool(each.campaigns) and each.campaigns[0].day >= earliest for each in by_month])
        index = int(np.where(is_sound, averted, -np.inf).argmax())
        if usual and not (is_sound[index] and _first_unless_clearly_beaten(averted[[usual.month - 1, index]])):
            index = usual.month - 1
        best = self.preferred(intervention, [self._yearly(intervention, each, firsts[index]) for each in rotations])
        self.timings.append(
            Timing(intervention=intervention.name, label=best.label, month=MONTHS[index], share_averted=list(averted))
        )
        return [best]

    def _yearly(self, intervention: Intervention, rotation: Sequence[str], first: date) -> Option:
        """Rounds from each anniversary of that day, with the products in turn. None repeats one of the history."""
        past = of_kind(self.history, intervention.name)
        earliest, seasons = max([self.start, *(each.day + SAME_ROUND for each in past[-1:])]), list[Option]()
        for year in range(self.start.year - 1, self.end.year + 1):
            days = [months_after(first, 12 * (year - first.year)) + after for after in intervention.rounds]
            if days := [day for day in days if earliest <= day <= self.end]:
                seasons.append(self.option(intervention, rotation[len(seasons) % len(rotation)], days))
        products = self.programme.products
        names = [name for name in products.of(intervention.name) if name in {each.name for each in seasons}]
        label = in_turn([products.label(intervention.name, name) for name in names])
        return Option("+".join(names), label, [campaign for each in seasons for campaign in each.campaigns])

    def _shares_averted(self, intervention: Intervention, options: Sequence[Option]) -> Array:
        """All that each option averts when added to the rest of business as usual, over the plan years' cases."""
        others = [campaign for campaign in self.business_as_usual if campaign.intervention != intervention.name]
        without = self.cases_under(others)
        return np.array([(without - self.cases_under(others + each.campaigns)).sum() for each in options]) / without[0]


def _first_unless_clearly_beaten(averted: Array) -> int:
    return int(averted.argmax()) if averted.max() - averted[0] > CLEARLY_BETTER * abs(averted[0]) else 0


def _seasonal_share(projector: Projector, plan: list[Campaign]) -> float:
    """The largest share of the cases that falls in four consecutive months."""
    periods = np.nanmedian(projector.episodes(plan)[:, projector.within], axis=0)
    edges = projector.edges[: len(periods) + 1]
    running = np.interp(np.linspace(edges[0], edges[-1], 37), edges, np.append(0, np.cumsum(periods)))
    by_year = np.diff(running).reshape(-1, 12)
    months = (by_year / by_year.sum(axis=1, keepdims=True)).mean(axis=0)
    return float(max(np.roll(months, -first)[:4].sum() for first in range(12)))
