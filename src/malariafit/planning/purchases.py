"""What a plan has to buy. Treatment is not here: how much is needed depends on the draw."""

from collections.abc import Iterator

import numpy as np

from malariafit.campaigns.campaign import Campaign, of_kind
from malariafit.campaigns.rounds import YEAR
from malariafit.interventions import INTERVENTIONS
from malariafit.planning.settings import YEARS, Request
from malariafit.results.projections import Purchase
from malariafit.surveillance.series import Series, months_after


def purchases(plan: list[Campaign], series: Series, request: Request) -> Iterator[Purchase]:
    years = [request.start, *(months_after(request.start, 12 * (year + 1)) for year in range(YEARS))]
    for name, intervention in INTERVENTIONS.items():
        for campaign, units_a_head, day in intervention.needs(of_kind(plan, name), years):
            people = series.people_in(day.toordinal() + np.arange(2.0))[0]
            yield Purchase(
                year=min(sum(day >= first for first in years), YEARS),
                intervention=name,
                product=campaign.product,
                quantity=units_a_head * people,
                used=float(np.clip((years[-1] - day).days / YEAR / intervention.years_of_service, 0, 1)),
            )
