"""What a plan's campaigns have to buy, and when. Case management is not here: it depends on the draw."""

from calendar import isleap
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.interventions.campaign import Campaign, of_kind
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.settings import YEARS, Request
from malariafit.reading.series import Series, months_after
from malariafit.results.projections import CalendarYear, Purchase


def purchases(plan: list[Campaign], series: Series, request: Request) -> Iterator[Purchase]:
    years = [request.start, *(months_after(request.start, 12 * (year + 1)) for year in range(YEARS))]
    bounds = sorted({*years, *_calendar_bounds(request)})
    for name, intervention in INTERVENTIONS.items():
        for campaign, units_a_head, day in intervention.needs(of_kind(plan, name), bounds):
            people = series.people_in(day.toordinal() + np.arange(2.0))[0]
            yield Purchase(
                year=min(sum(day >= first for first in years), YEARS),
                calendar_year=day.year,
                intervention=name,
                product=campaign.product,
                quantity=units_a_head * people,
                day=max(campaign.day, date(day.year, 1, 1)),  # what is continuous is listed again each year
                coverage=campaign.coverage,
            )


def _calendar_bounds(request: Request) -> list[date]:
    """The plan's first day, each New Year's Day within it, and the day after it."""
    new_years = [date(year, 1, 1) for year in range(request.start.year + 1, request.end.year + 1)]
    return [request.start, *new_years, request.end + timedelta(1)]


def calendar_years(series: Series, request: Request) -> list[CalendarYear]:
    bounds = _calendar_bounds(request)
    people = np.nan_to_num(series.people_in(np.array([day.toordinal() for day in bounds], float)))
    return [
        CalendarYear(year=first.year, share=(after - first).days / (365 + isleap(first.year)), population=population)
        for first, after, population in zip(bounds, bounds[1:], people, strict=False)
    ]


def calendar_shares(edges: Array, request: Request) -> Array:
    """(period, calendar year): the share of each period that falls in each year.

    Weeks may overhang the plan by a few days, which go to its first or its last year.
    """
    inner = np.array([day.toordinal() for day in _calendar_bounds(request)[1:-1]])
    passed = np.clip((inner - edges[:-1, None]) / np.diff(edges)[:, None], 0, 1)
    return np.diff(passed, axis=1, prepend=0, append=1)
