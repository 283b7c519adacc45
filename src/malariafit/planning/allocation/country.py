"""A country's results: its places' totals, the allocation of its budget, and the funding request."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version

import numpy as np

from malariafit.arrays import Array
from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.planning.allocation.allocation import allocate
from malariafit.planning.allocation.budget_scenarios import BudgetScenarios
from malariafit.planning.allocation.changes import EarlierRun, changes_since
from malariafit.planning.allocation.choosing import Choice, CountryPlace, budget_of, chosen, least_budget
from malariafit.planning.allocation.options import Options
from malariafit.planning.allocation.rule_costs import rule_cost_rows, worse_off_rows
from malariafit.planning.allocation.rules import Rules
from malariafit.planning.allocation.totals import totals_of
from malariafit.planning.economics.burden import economics_of
from malariafit.planning.economics.commodities import OF_CASE_MANAGEMENT, price_rows
from malariafit.planning.economics.level_totals import area_survey_rows, level_row
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.settings import FULL, CostAssumptions
from malariafit.results.country import Budget, Country, CountryTables, Funding, NationalEffectRow
from malariafit.results.funding import FULL_NEED, REQUEST, USUAL, Basis, PlaceBasis, UnmetScenario
from malariafit.results.levels import CONTRADICTED
from malariafit.results.projections import IN_ROTATION, IN_ROTATION_LABEL, LABELS, ProductEffectRow, Simulation
from malariafit.results.records import Interval, Record
from malariafit.results.summary import Summary

ALL_PLACES = "all places"


class CountrySetup(Schema):
    """What the country's results are made from. `places` leaves out totals of other places, and those that ended."""

    seed: int
    places: list[CountryPlace]
    assumptions: CostAssumptions | None  # None without plans
    rules: Rules = Rules()  # of the request
    scenarios: dict[str, Rules] = {}  # that the user named; the request may be one of them
    earlier: EarlierRun | None = None

    def name_of(self, rules: Rules, otherwise: str) -> str:
        return next((name for name, named in self.scenarios.items() if named == rules), otherwise)

    @property
    def request(self) -> str:
        return self.name_of(self.rules, REQUEST)

    @property
    def need(self) -> str:
        return self.request if self.rules.budget == FULL else self.name_of(self.rules.with_budget(FULL), FULL_NEED)


def country_of(setup: CountrySetup, summaries: Mapping[str, Summary], simulations: Mapping[str, Simulation]) -> Country:
    """A country's results, from the summaries and simulations, by analysis, of the places that have them."""
    with_a_forecast = [summary for summary in summaries.values() if summary.forecast.periods]
    totals = totals_of(with_a_forecast, setup.seed) if with_a_forecast else None
    warning = max((summary.warning for summary in summaries.values()), default="")
    if not setup.assumptions or not simulations:
        return Country(totals=totals, warning=warning)
    planned = list(simulations.values())
    levels, surveys = level_row(ALL_PLACES, planned, setup.assumptions), list(area_survey_rows(planned))
    contradicted = [each.warning for each in planned] + [CONTRADICTED for row in surveys if row.is_missed]
    country = Country(
        totals=totals,
        warning=warning or max(contradicted),
        levels=levels,
        deaths_are_known=setup.assumptions.deaths_per_reported_case is not None,
        tables=CountryTables(area_surveys=surveys),
    )
    try:
        budget, funding, tables = _funding_request(setup, setup.assumptions, summaries, simulations)
    except MalariafitError as error:
        return country.model_copy(update={"budget_failure": str(error)})
    tables = tables.model_copy(update={"area_surveys": surveys})
    return country.model_copy(update={"budget": budget, "funding": funding, "tables": tables})


def _funding_request(
    setup: CountrySetup,
    assumptions: CostAssumptions,
    summaries: Mapping[str, Summary],
    simulations: Mapping[str, Simulation],
) -> tuple[Budget, Funding, CountryTables]:
    planned = [place for place in setup.places if place.analysis in simulations]
    unfitted = [place for place in setup.places if place.analysis not in simulations]
    fitted = [simulations[place.analysis] for place in planned]
    held = sum(place.usual_cost(assumptions) for place in unfitted)
    options = Options.of(fitted, assumptions, setup.rules, setup.earlier.plans if setup.earlier else None)
    choices, unmet = _choices(setup, options, held, assumptions.currency)
    request, scenarios = choices[setup.request], BudgetScenarios(choices, unfitted, assumptions)

    budget, tables = allocate(request, choices[setup.need], planned, unfitted, assumptions)
    basis = _basis(setup, assumptions, planned, fitted, summaries)
    changes, moved = (
        changes_since(setup.earlier, request, unfitted, assumptions, basis) if setup.earlier else (None, [])
    )
    plans = [plan for each in fitted for plan in each.projections.plans]
    knows_positivity = all(each.projections.test_positivity for each in fitted)
    funding = Funding(
        start=fitted[0].projections.start,
        end=fitted[0].projections.end,
        years=scenarios.years,
        scenarios=list(scenarios.totals()),
        request=setup.request,
        need=setup.need,
        willingness_to_pay=assumptions.willingness_to_pay,
        economics=economics_of(assumptions, fitted),
        prices=price_rows({each.product: each.intervention for plan in plans for each in plan.purchases}, assumptions),
        assumed_positivity=None if knows_positivity else assumptions.test_positivity,
        packages={plan.label: plan.parts for plan in plans if plan.is_package},
        labels=_labels(assumptions),
        basis=basis,
        changes=changes,
        unmet=unmet,
        order_quantile=assumptions.order_quantile,
    )
    more_tables: dict[str, Iterable[Record]] = {
        "national_campaign_effects": campaign_rows(fitted),
        "product_effects": product_rows(fitted),
        "budget_scenarios": scenarios.year_rows(),
        "scenario_plans": scenarios.plan_rows(),
        "scenario_ages": scenarios.age_rows(),
        "commodities": scenarios.commodity_rows(setup.request),
        "rule_costs": rule_cost_rows(request),
        "worse_off": worse_off_rows(request, planned),
        "changes": moved,
    }
    return budget, funding, tables.model_copy(update={name: [*rows] for name, rows in more_tables.items()})


def _choices(
    setup: CountrySetup, options: Options, held: float, currency: str
) -> tuple[dict[str, Choice], list[UnmetScenario]]:
    """Business as usual, the request, the user's scenarios, and full need. Only the request must be possible."""
    choices, unmet = {USUAL: Choice.usual(options, held)}, []
    wanted = ({} if setup.request in setup.scenarios else {setup.request: setup.rules}) | setup.scenarios
    for name, rules in wanted.items():
        try:
            choices[name] = chosen(options.under(rules), held, currency, name if name in setup.scenarios else None)
        except MalariafitError:
            if name == setup.request:
                raise
            unmet.append(_unmet(name, options.under(rules), held))
    if setup.need not in choices:
        choices[setup.need] = chosen(options.under(setup.rules.with_budget(FULL)), held, currency, None)
    return choices, unmet


def _unmet(name: str, options: Options, held: float) -> UnmetScenario:
    amount = budget_of(options, held)
    budget = None if amount == FULL else amount
    try:
        return UnmetScenario(name=name, budget=budget, least_budget=least_budget(options, held))
    except MalariafitError as error:
        return UnmetScenario(name=name, budget=budget, least_budget=None, reason=str(error))


def _labels(assumptions: CostAssumptions) -> dict[str, str]:
    items = {name: item for name, (item, _) in OF_CASE_MANAGEMENT.items()}
    interventions = {name: each.label for name, each in INTERVENTIONS.items()}
    return LABELS | {IN_ROTATION: IN_ROTATION_LABEL} | items | interventions | assumptions.labels


def _basis(
    setup: CountrySetup,
    assumptions: CostAssumptions,
    planned: list[CountryPlace],
    fitted: list[Simulation],
    summaries: Mapping[str, Summary],
) -> Basis:
    places = {
        projections.location: PlaceBasis(
            counts_end=summaries[place.analysis].data.end,
            campaigns=len(projections.history),
            fit=projections.made_from,
            inputs=place.inputs,
        )
        for place, projections in zip(planned, (each.projections for each in fitted), strict=True)
    }
    return Basis(
        start=fitted[0].projections.start,
        rules=setup.rules.model_dump(mode="json"),
        assumptions=assumptions.model_dump(mode="json"),
        places=places,
        version=version("malariafit"),
    )


def campaign_rows(simulations: Sequence[Simulation]) -> Iterator[NationalEffectRow]:
    """For each product and calendar year: its campaigns' episodes, over those without each of them in turn."""
    episodes: dict[tuple[int, str, str], Array] = {}
    places: dict[tuple[int, str, str], list[str]] = {}
    for simulation in simulations:
        rows = simulation.projections.tables.campaign_effects
        for row, with_and_without in zip(rows, simulation.draws.campaign_episodes, strict=True):
            key = row.date.year, row.intervention, row.product
            episodes[key] = episodes.get(key, 0) + with_and_without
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
    """Each product's effect: the geometric mean over the places that used it, or over all if none did."""
    by_place = [each.projections.tables.product_effects for each in simulations]
    for index, rows in enumerate(zip(*by_place, strict=True)):
        users = [place for place, row in enumerate(rows) if row.places]
        counted = users or range(len(rows))
        logs = np.mean([np.log(simulations[place].draws.product_ratios[index]) for place in counted], axis=0)
        ends = np.mean([list(dict(rows[place].trials).values()) for place in counted], axis=0)
        trials = Interval(median=ends[0], lower=ends[1], upper=ends[2])
        changes = {"ratio": Interval.of(np.exp(logs)), "trials": trials, "places": len(users), "location": ALL_PLACES}
        yield rows[0].model_copy(update=changes)
