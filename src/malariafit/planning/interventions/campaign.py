"""Campaigns: the events of a history or a plan, and the schedule of those that recur each year."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from malariafit.documents import Schema
from malariafit.reading.series import months_after

A_YEAR = timedelta(365)
SEASON = timedelta(330)  # rounds within this of the last are repeated; a year's rounds drift by a few weeks
LAPSED = timedelta(550)  # with no round for this long, the intervention has ended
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


def repeated_yearly(past: list[Campaign], start: date, end: date) -> list[Campaign]:
    """The last season's rounds, in each year from `start` to `end`."""
    if not past or start - past[-1].day > LAPSED:
        return []
    repeated = []
    for campaign in (each for each in _last_season(past) if each.coverage):
        for years in range(1, end.year - campaign.day.year + 1):
            if start <= (day := months_after(campaign.day, 12 * years)) <= end:
                repeated.append(campaign.replaced(day=day))
    return sorted(repeated, key=lambda campaign: campaign.day)


def season_start(past: list[Campaign]) -> date:
    """The day on which the last season began: that of the round which follows the longest pause in the year."""
    days = sorted({each.day for each in _last_season(past)})
    return max(zip(days, [days[-1] - A_YEAR, *days], strict=False), key=lambda pair: pair[0] - pair[1])[0]


def _last_season(past: list[Campaign]) -> list[Campaign]:
    """The rounds since the last one's counterpart of the year before.

    So a history that stops half-way through a season's monthly cycles is made whole from the season before.
    """
    ages = [past[-1].day - each.day for each in past]
    counterpart = min((age for age in ages if age >= SEASON), key=lambda age: abs(age - A_YEAR), default=A_YEAR)
    return [each for each, age in zip(past, ages, strict=True) if age < min(counterpart, A_YEAR)]
