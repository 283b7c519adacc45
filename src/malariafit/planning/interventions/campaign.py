"""One event of a history or a plan."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from malariafit.documents import Schema

NetLoss = Literal["smooth", "exponential"]
ROUTINE_NETS = "routine_nets"  # the parameter for their use, and the event that ends their distribution


class Campaign(Schema):
    """One use of an intervention. ITNs, IRS and SMC happen on their day; treatment and vaccination go on from it."""

    day: date
    intervention: str
    product: str = ""
    coverage: float
    at_least: bool = False  # treatment that is already higher stays so
    until: date | None = None  # on which a change to treatment, or a halt to routine nets, is undone
    as_in_trials: bool = False  # it has the field effect of the trials, whatever the local counts say


def end_of_routine_nets(day: date) -> Campaign:
    return Campaign(day=day, intervention=ROUTINE_NETS, coverage=0)


def by_date(campaigns: Iterable[Campaign]) -> list[Campaign]:
    return sorted(campaigns, key=lambda campaign: (campaign.day, campaign.intervention))


def of_kind(campaigns: Iterable[Campaign], intervention: str) -> list[Campaign]:
    return [campaign for campaign in by_date(campaigns) if campaign.intervention == intervention]


def on_each_day(campaigns: Iterable[Campaign]) -> list[list[Campaign]]:
    """Group one intervention's campaigns, in date order. Different products on one day each go to a share of people."""
    groups: list[list[Campaign]] = []
    for campaign in campaigns:
        last = groups[-1] if groups else []
        is_a_share = all(each.day == campaign.day and each.product != campaign.product for each in last)
        if last and is_a_share and reach([*last, campaign]) <= 1:
            last.append(campaign)
        else:
            groups.append([campaign])
    return groups


def reach(together: Iterable[Campaign]) -> float:
    """The share of people that one day's campaigns cover between them."""
    return round(sum(campaign.coverage for campaign in together), 12)
