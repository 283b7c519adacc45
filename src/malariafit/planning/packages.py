"""The sensible packages of the five interventions, each timed for the place's season."""

import itertools
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from malariafit.campaigns.products import Intervention
from malariafit.campaigns.programme import Campaign, by_date, of_kind
from malariafit.campaigns.schedules import business_as_usual, net_days
from malariafit.planning.projector import Projector
from malariafit.planning.settings import Request
from malariafit.results.projections import Timing

USUAL_COVERAGE: dict[Intervention, float] = {
    "nets": 0.75,
    "spraying": 0.85,
    "treatment": 0.8,
    "smc": 0.8,
    "vaccine": 0.7,
}
PILOT = slice(48)  # the draws that months and products are chosen on
CYCLES, CYCLE = 4, timedelta(30)  # of seasonal drugs
SEASONAL = 0.6  # the share of cases within four months at which seasonal drugs are offered
WORTH_RAISING = 0.1  # treatment is raised only if by at least this much
MONTHS = range(1, 13)


@dataclass(frozen=True)
class Part:
    """One intervention of a package."""

    name: str
    label: str
    campaigns: list[Campaign]


class Packages:
    def __init__(self, projector: Projector, request: Request) -> None:
        assert projector.process.programme
        self._pilot, self._request, self._programme = projector.on(PILOT), request, projector.process.programme
        self._usual = business_as_usual(self._programme.history, request.start, request.end)
        self.timings: list[Timing] = []
        self.seasonal_share = self._seasonal_share()
        self._choices = [self._nets(), self._spraying(), self._seasonal_drugs(), self._vaccine(), self._treatment()]

    def all(self) -> list[Part]:
        """Every combination, but the empty one."""
        combined = []
        for chosen in itertools.product(*([None, *parts] for parts in self._choices)):
            if parts := [part for part in chosen if part]:
                campaigns = by_date(campaign for part in parts for campaign in part.campaigns)
                label = " + ".join(part.label for part in parts)
                combined.append(Part("+".join(part.name for part in parts), label[0].upper() + label[1:], campaigns))
        return combined

    def _coverage(self, intervention: Intervention) -> float:
        """That of the config; else the usual, or that of carrying on if it is higher."""
        stated, usual = getattr(self._request.coverage, intervention), of_kind(self._usual, intervention)
        if stated is not None:
            return stated
        return max([USUAL_COVERAGE[intervention], *(campaign.coverage for campaign in usual)])

    def _campaigns(self, intervention: Intervention, product: str, days: list[date]) -> list[Campaign]:
        coverage, start, end = self._coverage(intervention), self._request.start, self._request.end
        within = [day for day in days if start <= day <= end and coverage]
        return [Campaign(day=day, intervention=intervention, product=product, coverage=coverage) for day in within]

    def _parts(self, intervention: Intervention, product: str, campaigns: list[Campaign], name: str = "") -> list[Part]:
        label = self._programme.products.label(intervention, product)
        label += f" for {self._coverage(intervention):.0%}" if intervention == "nets" else ""
        return [Part(name or product, label, campaigns)] if campaigns else []

    def _cases_with(self, intervention: Intervention, campaigns: list[Campaign]) -> float:
        """In place of what carrying on has of that intervention."""
        others = [campaign for campaign in self._usual if campaign.intervention != intervention]
        return float(np.nanmean(self._pilot.episodes(others + campaigns).sum(axis=1)))

    def _nets(self) -> list[Part]:
        days = net_days(self._programme.history, self._request.start, self._request.end)
        kinds = self._programme.products.nets
        return [part for name in kinds for part in self._parts("nets", name, self._campaigns("nets", name, days))]

    def _spraying(self) -> list[Part]:
        return self._best_timed("spraying", rounds=[timedelta(0)])

    def _seasonal_drugs(self) -> list[Part]:
        if not of_kind(self._usual, "smc") and self.seasonal_share < SEASONAL:
            return []
        return self._best_timed("smc", rounds=[CYCLE * number for number in range(CYCLES)], name="smc")

    def _best_timed(self, intervention: Intervention, rounds: list[timedelta], name: str = "") -> list[Part]:
        """The product and the month that leave the fewest cases. `rounds` are counted from the month's first day."""
        years = range(self._request.start.year - 1, self._request.end.year + 1)
        options = {
            (product, month): self._campaigns(
                intervention, product, [date(year, month, 1) + after for year in years for after in rounds]
            )
            for product in self._programme.products.of(intervention)
            for month in MONTHS
        }
        if not any(options.values()):
            return []
        cases = {option: self._cases_with(intervention, campaigns) for option, campaigns in options.items()}
        product, month = min(cases, key=cases.__getitem__)
        without = self._cases_with(intervention, [])
        averted = [1 - cases[product, each] / without for each in MONTHS]
        label = self._programme.products.label(intervention, product)
        self.timings.append(Timing(intervention=intervention, label=label, month=month, share_averted=averted))
        return self._parts(intervention, product, options[product, month], name)

    def _vaccine(self) -> list[Part]:
        kinds = self._programme.products.vaccine
        options = {name: self._campaigns("vaccine", name, [self._request.start]) for name in kinds}
        best = min(options, key=lambda name: self._cases_with("vaccine", options[name]))
        return self._parts("vaccine", best, options[best])

    def _treatment(self) -> list[Part]:
        target, now = self._coverage("treatment"), np.median(self._pilot.treated([])[:, -1])
        if target < now + WORTH_RAISING:
            return []
        raised = Campaign(day=self._request.start, intervention="treatment", coverage=target, at_least=True)
        return [Part("treatment", f"treatment raised to {target:.0%}", [raised])]

    def _seasonal_share(self) -> float:
        """The most of the cases that fall in four months on end, without seasonal drugs."""
        edges = self._pilot.edges
        periods = np.nanmedian(
            self._pilot.episodes([each for each in self._usual if each.intervention != "smc"]), axis=0
        )
        running = np.interp(np.linspace(edges[0], edges[-1], 37), edges, np.append(0, np.cumsum(periods)))
        by_year = np.diff(running).reshape(-1, 12)
        months = (by_year / by_year.sum(axis=1, keepdims=True)).mean(axis=0)
        return float(max(np.roll(months, -first)[:4].sum() for first in range(12)))
