"""What a plan has to buy. Treatment is not here: how much is needed depends on the draw."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from malariafit.campaigns.programme import Campaign, of_kind
from malariafit.models.schema import DAYS_IN
from malariafit.planning.settings import YEARS, Request
from malariafit.results.projections import Purchase
from malariafit.surveillance.series import Series, months_after

# Nets for each person who uses one: one for 1.8 people with a 7% buffer, as in MINT, where 84% of those with access
# use it (Bertozzi-Villa and others, 2021).
NETS_A_USER = 1.07 / 1.8 / 0.84
UNDER_FIVE = 0.212  # of people, as in the model
BIRTHS = 0.225 * UNDER_FIVE  # a head a year
UNITS = {
    "nets": "nets",
    "spraying": "people in sprayed houses",
    "smc": "courses of seasonal drugs",
    "vaccine": "courses of vaccine",
    "treatment": "more episodes treated",
}
FOR_EACH_COVERED = {"nets": NETS_A_USER, "spraying": 1.0, "smc": UNDER_FIVE}
SERVES_FOR = {"nets": 3.0, "spraying": 0.5, "smc": 0.08, "vaccine": 4.0}  # years


def purchases(plan: list[Campaign], series: Series, request: Request) -> Iterator[Purchase]:
    years = [request.start, *(months_after(request.start, 12 * (year + 1)) for year in range(YEARS))]
    for campaign in plan:
        if campaign.intervention in FOR_EACH_COVERED:
            quantity = campaign.coverage * FOR_EACH_COVERED[campaign.intervention]
            yield _purchase(campaign, quantity, campaign.day, years, series)
    courses = of_kind(plan, "vaccine")
    for campaign, until in zip(courses, [*(later.day for later in courses[1:]), years[-1]], strict=False):
        for first, following in zip(years, years[1:], strict=False):
            begin, end = max(first, campaign.day), min(following, until)
            if begin < end:
                quantity = campaign.coverage * BIRTHS * (end - begin).days / DAYS_IN["year"]
                yield _purchase(campaign, quantity, begin + (end - begin) / 2, years, series)


def _purchase(campaign: Campaign, a_head: float, day: date, years: list[date], series: Series) -> Purchase:
    people = series.people_in(day.toordinal() + np.arange(2.0))[0]
    return Purchase(
        year=min(sum(day >= first for first in years), YEARS),
        intervention=campaign.intervention,
        product=campaign.product,
        quantity=a_head * people,
        used=float(np.clip((years[-1] - day).days / DAYS_IN["year"] / SERVES_FOR[campaign.intervention], 0, 1)),
    )
