"""What campaigns and products did, over all of a country's places. Their draws are paired, so they add up."""

from collections.abc import Iterator, Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.results.country import NationalEffectRow
from malariafit.results.projections import ProductEffectRow, Simulation
from malariafit.results.records import Interval

ALL_PLACES = "all places"


def campaign_rows(simulations: Sequence[Simulation]) -> Iterator[NationalEffectRow]:
    """For each product and calendar year: its campaigns' episodes, over those without each of them in turn."""
    episodes: dict[tuple[int, str, str], Array] = {}
    places: dict[tuple[int, str, str], list[str]] = {}
    for simulation in simulations:
        rows = simulation.projections.tables.campaign_effects
        for row, own in zip(rows, simulation.draws.campaign_episodes, strict=True):
            key = row.date.year, row.intervention, row.product
            episodes[key] = episodes.get(key, 0) + own
            places.setdefault(key, []).append(row.location)
    for key in sorted(episodes):
        (year, intervention, product), (real, without) = key, episodes[key]
        yield NationalEffectRow(
            year=year,
            intervention=intervention,
            product=product,
            ratio=Interval.of(real / without),
            places=len(set(places[key])),
            campaigns=len(places[key]),
        )


def product_rows(simulations: Sequence[Simulation]) -> Iterator[ProductEffectRow]:
    """The geometric mean over the places that used the product, or over all if none did."""
    by_place = [each.projections.tables.product_effects for each in simulations]
    for index, rows in enumerate(zip(*by_place, strict=True)):
        users = [place for place, row in enumerate(rows) if row.places]
        counted = users or range(len(rows))
        logs = np.mean([np.log(simulations[place].draws.product_ratios[index]) for place in counted], axis=0)
        ends = np.mean([list(dict(rows[place].trials).values()) for place in counted], axis=0)
        trials = Interval(median=ends[0], lower=ends[1], upper=ends[2])
        changes = {"ratio": Interval.of(np.exp(logs)), "trials": trials, "places": len(users), "location": ALL_PLACES}
        yield rows[0].model_copy(update=changes)
