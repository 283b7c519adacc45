"""Case management: the share of episodes that are treated with an ACT.

Unlike the others it also moves the share of cases reported and their fatality, and what it buys depends on the cases.
So `fitting/process.py` and `planning/` know of it by name.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.campaign import Campaign, of_kind
from malariafit.planning.interventions.intervention import Intervention, Need, Option, Planner
from malariafit.planning.interventions.rounds import Drivers, Rounds
from malariafit.planning.interventions.shipped import shipped_prices

TREATMENT = "treatment"
ACT, RDT, OUTREACH = "act", "rdt", "outreach"  # what it buys, beside consultations
WORTH_RAISING = 0.1  # a plan raises the share treated only if by at least this much


class CaseManagement(Intervention):
    name = noun = TREATMENT
    aliases = ("case management",)
    label = "Case management"
    order = 50
    is_continuous = True

    quantities = {
        "treated": EffectParameter(
            "Share of episodes treated",
            "logitnormal(0.35, 0.75)",
            "From 8% to 72% in 43 African countries (Galactionova and others, 2015)",
            most=1,
            always_fitted=True,
        )
    }

    usual_coverage = 0.8
    prices = shipped_prices(name, ACT, RDT, OUTREACH)
    buffer = 0.1  # of ACTs and RDTs, by our judgement
    unit = "more episodes treated"

    def apply(self, rounds: Rounds, parameters: Values, drivers: Drivers) -> None:
        at_first = parameters["treated"][:, None]
        share = at_first + np.zeros(len(rounds.days))
        for campaign in rounds.campaigns:
            in_force = rounds.begun(campaign) - rounds.passed(campaign.until or date.max)
            share += in_force * (_treated_after(campaign, share) - share)
        drivers.add("treatment_change", share - at_first)

    def business_as_usual(self, past: list[Campaign], start: date, end: date) -> list[Campaign]:
        """No events: treatment stays at its last level."""
        return []

    def options(self, planner: Planner) -> list[Option]:
        target = planner.coverage(self)
        if target < planner.treated_now + WORTH_RAISING:
            return []
        raised = Campaign(day=planner.start, intervention=self.name, coverage=target, at_least=True)
        return [Option(self.name, f"treatment raised to {target:.0%}", [raised])]

    def needs(self, campaigns: list[Campaign], years: Sequence[date]) -> Iterator[Need]:
        """No fixed needs: what treatment buys is counted draw by draw, with the cases."""
        return iter(())


def mean_treated(campaigns: Iterable[Campaign], at_first: Array, edges: Array) -> Array:
    """(batch, period): the share of episodes treated, between day numbers."""
    share, before = at_first[:, None] + np.zeros(len(edges) - 1), at_first[:, None]
    for campaign in of_kind(campaigns, TREATMENT):
        days = np.array([[campaign.day.toordinal()], [(campaign.until or date.max).toordinal()]])
        begun, undone = np.clip((edges[1:] - days) / np.diff(edges), 0, 1)
        level = _treated_after(campaign, before)
        share, before = share + (begun - undone) * (level - before), level
    return share


def _treated_after(campaign: Campaign, before: Array) -> Array:
    return np.maximum(campaign.coverage, before if campaign.at_least else 0)


INTERVENTION = CaseManagement()
