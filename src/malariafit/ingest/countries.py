"""The subjects of one analysis, to what is asked of them together. Mistakes in rules and maps are found here."""

from pathlib import Path

from malariafit.documents import Document
from malariafit.ingest.config import Config
from malariafit.ingest.places import Place
from malariafit.interventions import INTERVENTIONS
from malariafit.planning.allocation import CountryPlace
from malariafit.planning.country import CountrySetup
from malariafit.planning.purchases import purchases
from malariafit.planning.rules import Rules, rules_of
from malariafit.programme.schedule import business_as_usual
from malariafit.results.maps import Map
from malariafit.results.projections import BUSINESS_AS_USUAL
from malariafit.surveillance.maps import read_map

OF_THE_COUNTRY = {"budget", "maximise", "fix", "forbid", "no_worse", "map"}  # no place's own results depend on these


def is_a_country(places: list[Place]) -> bool:
    """Many places; or one, with a budget, a rule or a map."""
    analysis = places[0].analysis
    asked = analysis.budget is not None or analysis.fix or analysis.forbid or analysis.no_worse or analysis.map
    return bool(places[0].group or asked)


def _counted(places: list[Place]) -> list[Place]:
    return [place for place in places if not place.is_comparator and not place.setup.series.is_total]


def country_setup(places: list[Place], config: Config, context: Document) -> CountrySetup:
    counted, assumptions, rules = _counted(places), places[0].setup.assumptions, Rules()
    if assumptions:
        plans = {_location(each): each.setup.request.plans for each in counted if each.setup.request}
        rules = rules_of(places[0].analysis, plans, [*INTERVENTIONS, *assumptions.prices], context)
    return CountrySetup(
        seed=config.seed, places=[_member(place) for place in counted], assumptions=assumptions, rules=rules
    )


def _location(place: Place) -> str:
    return place.setup.series.location or place.name


def _member(place: Place) -> CountryPlace:
    series, programme, request = place.setup.series, place.setup.programme, place.setup.request
    bought = None
    if programme and request:
        usual = (request.plans or {}).get(
            BUSINESS_AS_USUAL, business_as_usual(programme.history, request.start, request.end)
        )
        bought = list(purchases(usual, series, request)) if series.population or not usual else None
    return CountryPlace(analysis=place.name, location=_location(place), business_as_usual=bought)


def map_for(places: list[Place]) -> Map | None:
    path = places[0].analysis.map
    return read_map(Path(path), [place.label for place in _counted(places)]) if path else None
