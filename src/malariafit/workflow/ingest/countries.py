"""The places of one analysis, to what is asked of them together. Mistakes in rules and maps are found here."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from malariafit.documents import Document
from malariafit.fitting.setup import SamplingSetup
from malariafit.hashing import digest
from malariafit.planning.allocation.changes import Allotted, EarlierRun, dates_of
from malariafit.planning.allocation.choosing import CountryPlace
from malariafit.planning.allocation.country import CountrySetup
from malariafit.planning.allocation.rules import Offered, Rules, names_for
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.irs import IRS
from malariafit.planning.interventions.programme import Programme
from malariafit.planning.projections.packages import usual_campaigns
from malariafit.planning.projections.purchases import calendar_years, purchases
from malariafit.planning.settings import FULL, CostAssumptions, Request, RuleOptions
from malariafit.reading.maps.matching import read_map
from malariafit.reading.place_names import KnownPlaces, PlaceNames
from malariafit.results import files
from malariafit.results.country import Country
from malariafit.results.funding import USUAL
from malariafit.results.maps import Map
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import PlaceToFit
from malariafit.workflow.ingest.setup import PlaceSetup

# The keys on which no place's fit or projections depend.
OF_THE_COUNTRY = {*RuleOptions.model_fields, "budgets", "compare_with", "map", "title", "language"}


def _counted(places: list[PlaceToFit]) -> list[PlaceToFit]:
    return [place for place in places if not place.is_comparator and place.setup.series.is_current]


def country_setup(places: list[PlaceToFit], known: KnownPlaces, config: Config, context: Document) -> CountrySetup:
    counted, analysis = _counted(places), places[0].analysis
    members = [_member(place) for place in counted]
    assumptions = (counted or places)[0].setup.assumptions
    if not assumptions:
        return CountrySetup(seed=config.seed, places=members, assumptions=None)
    plans = {_location(each): each.setup.request.plans for each in counted if each.setup.request}
    offered = Offered(plans, _names(places, known, _location), [*INTERVENTIONS, *assumptions.labels])
    rules = offered.rules_of(analysis, context)
    scenarios = {name: _scenario(name, analysis, offered, context) for name in analysis.budgets}
    if rules.budget is None and scenarios:
        rules = min(scenarios.values(), key=lambda each: each.budget == FULL)  # the first that has a limit
    earlier = earlier_run(Path(analysis.compare_with), assumptions, config, context) if analysis.compare_with else None
    setup = CountrySetup(
        seed=config.seed, places=members, assumptions=assumptions, rules=rules, scenarios=scenarios, earlier=earlier
    )
    for name, reserved in {USUAL: None, setup.request: rules, setup.need: rules.with_budget(FULL)}.items():
        if scenarios.get(name, reserved) != reserved:
            message = f'"{name}" is the name of another scenario in the report. Rename it.'
            raise context.error(["budgets", name], message)
    return setup


def _scenario(name: str, analysis: Analysis, offered: Offered, context: Document) -> Rules:
    """A budget scenario's rules: the analysis's, overridden by the keys that the scenario restates."""
    scenario = analysis.budgets[name]
    options = analysis.model_copy(update={key: getattr(scenario, key) for key in scenario.model_fields_set})
    return offered.rules_of(options, replace(context, under=(*context.under, "budgets", name)))


def _location(place: PlaceToFit) -> str:
    return place.setup.series.location or place.name


def _member(place: PlaceToFit) -> CountryPlace:
    series, programme, request = place.setup.series, place.setup.programme, place.setup.request
    if not programme or not request:
        return CountryPlace(analysis=place.name, location=_location(place))
    usual = usual_campaigns(programme, request)
    return CountryPlace(
        analysis=place.name,
        location=_location(place),
        business_as_usual=list(purchases(usual, series, request)) if series.population or not usual else None,
        years=calendar_years(series, request),
        inputs=_inputs(place.setup, programme, request),
    )


def _inputs(setup: PlaceSetup, programme: Programme, request: Request) -> dict[str, str]:
    """A hash of each kind of input that a place's projections rest on."""
    fitted = SamplingSetup.of(setup)
    settings = [
        fitted.model_dump_json(include={"preview", "model", "fit", "sampler", "further"}),
        programme.model_dump_json(exclude={"history": True, "surveys": {"__all__": {"weight", "offset"}}}),
        request.model_dump_json(exclude={"start", "end", "going_ahead"}),
        str(setup.is_pooled),
    ]
    return {
        "data": digest([fitted.series.model_dump_json()]),
        "history": digest(campaign.model_dump_json() for campaign in programme.history),
        "settings": digest(settings),
    }


def without_forbidden_sprays(place: PlaceToFit, rules: Rules) -> PlaceToFit:
    """Tell a place which insecticides the rules forbid, as a package's one rotation must be chosen from the rest."""
    programme, request = place.setup.programme, place.setup.request
    if not programme or not request or request.plans is not None:
        return place
    sprays = sorted(programme.products.of(IRS.name).keys() & set(names_for(_location(place), rules.forbidden)))
    request = request.replaced(forbidden_sprays=sprays)
    return replace(place, setup=place.setup.replaced(request=request))


def _names(places: list[PlaceToFit], known: KnownPlaces, called: Callable[[PlaceToFit], str]) -> PlaceNames:
    """Every spelling of the places, each leading to what that place is `called`. Regional totals have none."""
    totals = {place.setup.series.location for place in places if place.setup.series.is_total}
    names = {place.setup.series.location: called(place) for place in _counted(places)}
    spellings = (each for each in known.names.spellings if each.text and each.place not in totals)
    spelled = [replace(each, place=names.get(each.place, each.place)) for each in spellings]
    return PlaceNames([*spelled, *(name for location, name in names.items() if name != location)])


def map_for(places: list[PlaceToFit], known: KnownPlaces) -> Map | None:
    if not (path := places[0].analysis.map):
        return None
    names = _names(places, known, lambda place: place.label)
    return read_map(Path(path), names, [place.label for place in _counted(places)])


def earlier_run(folder: Path, now: CostAssumptions, config: Config, context: Document) -> EarlierRun:
    country = _country_in(folder, config, context)
    if not country.budget:
        raise context.error(["compare_with"], f"the run in {folder} allocated no budget. Give one that did.")
    if country.budget.currency != now.currency:
        problem = f"the run in {folder} is in {country.budget.currency}, and this one in {now.currency}."
        raise context.error(["compare_with"], f"{problem} Give both the same --currency.")
    basis = country.funding and country.funding.basis
    rules, assumptions = None, None
    if basis:
        with suppress(ValidationError):  # another release may have had other keys
            rules, assumptions = Rules.model_validate(basis.rules), CostAssumptions.model_validate(basis.assumptions)
    allocation = {}
    for row in country.tables.allocation:
        cost, cases, deaths = np.nan_to_num([row.cost, row.cases_averted, row.deaths_averted]).tolist()
        dates = dates_of(each for each in country.tables.calendar if each.location == row.location)
        allocation[row.location] = Allotted(row.plan, row.label, cost, cases, deaths, dates)
    return EarlierRun(
        folder=folder.resolve().name,
        amount=country.budget.amount,
        allocation=allocation,
        basis=basis,
        rules=rules,
        assumptions=assumptions,
    )


def _country_in(folder: Path, config: Config, context: Document) -> Country:
    """The country in an earlier run's folder: that of the analysis with the same name, or else the only one."""
    if folder.resolve() == Path(config.results).resolve():
        problem = f"{folder} is where this run writes, so it would replace what it is compared with."
        raise context.error(["compare_with"], f"{problem} Copy that folder, and give the copy: no fit is repeated.")
    found = {path.parent.name: path.parent for path in sorted(folder.glob(f"_*/{Country.FILE}"))}
    if not found:
        problem = f"{folder} holds no results of a plan with a budget."
        raise context.error(["compare_with"], f"{problem} Give the folder that has that run's report.html.")
    namesake = f"_{context.under[-1]}"
    if namesake not in found and len(found) > 1:
        problem = f'{folder} has several countries, and none from an analysis named "{namesake[1:]}".'
        raise context.error(["compare_with"], f"{problem} Give this analysis the name that it had there.")
    return files.load(Country, found.get(namesake) or next(iter(found.values())), tables=("allocation", "calendar"))
