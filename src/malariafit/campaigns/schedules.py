"""Carrying on: the history's rhythm, repeated."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low

from malariafit.campaigns.programme import Campaign, by_date, of_kind
from malariafit.surveillance.series import months_after

NET_INTERVAL = 36  # months between mass campaigns, where the history shows none
SAME_CAMPAIGN = timedelta(300)  # nets that follow sooner are a later phase of one campaign
SEASON = timedelta(330)  # rounds within this of the last are repeated; a year's rounds drift by a few weeks
LAPSED = timedelta(550)  # with no round for this long, spraying or seasonal drugs have ended


def business_as_usual(history: list[Campaign], start: date, end: date) -> list[Campaign]:
    """What would happen from `start` to `end`, beyond what the history already holds. Treatment needs no event."""
    repeated = [
        *_nets(of_kind(history, "nets"), start, end),
        *_each_year(of_kind(history, "spraying"), start, end),
        *_each_year(of_kind(history, "smc"), start, end),
    ]
    if (courses := of_kind(history, "vaccine")) and courses[-1].coverage and courses[-1].day < start:
        repeated.append(courses[-1].model_copy(update={"day": start}))
    return by_date(repeated)


def future_of(history: list[Campaign], plan: list[Campaign], start: date) -> list[Campaign]:
    """The history, then a plan that begins at `start`. Vaccination ends there unless the plan goes on with it."""
    courses = of_kind(history, "vaccine")
    ends = [courses[-1].model_copy(update={"day": start, "coverage": 0})] if courses and courses[-1].day < start else []
    return by_date([*history, *ends, *plan])


def net_days(history: list[Campaign], start: date, end: date) -> list[date]:
    """When new nets are due. Overdue ones are due at the start."""
    past = of_kind(history, "nets")
    interval = _net_interval(past)
    due = max(months_after(past[-1].day, interval), start) if past else start
    days = (months_after(due, interval * number) if number else due for number in range(100))
    return [day for day in days if day <= end]


def _net_interval(past: list[Campaign]) -> int:
    gaps = [later.day - earlier.day for earlier, later in pairwise(past) if later.day - earlier.day >= SAME_CAMPAIGN]
    return round(median_low(gaps).days / 30.44) if gaps else NET_INTERVAL


def _nets(past: list[Campaign], start: date, end: date) -> Iterator[Campaign]:
    """Nets have ended if two campaigns have been missed. The phases of the last campaign are repeated as one."""
    if past and months_after(past[-1].day, 2 * _net_interval(past)) >= start:
        unreached = 1.0
        for phase in (each for each in past if past[-1].day - each.day < SAME_CAMPAIGN):
            unreached *= 1 - phase.coverage
        for day in net_days(past, start, end):
            yield past[-1].model_copy(update={"day": day, "coverage": round(1 - unreached, 6)})


def _each_year(past: list[Campaign], start: date, end: date) -> Iterator[Campaign]:
    if not past or start - past[-1].day > LAPSED:
        return
    for campaign in (each for each in past if past[-1].day - each.day < SEASON):
        for years in range(1, end.year - campaign.day.year + 1):
            if start <= (day := months_after(campaign.day, 12 * years)) <= end:
                yield campaign.model_copy(update={"day": day})
