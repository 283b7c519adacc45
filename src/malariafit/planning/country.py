"""The places of one data set, together."""

from collections.abc import Mapping

from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.planning import national_effects
from malariafit.planning.allocation import CountryPlace, allocate
from malariafit.planning.rules import Rules
from malariafit.planning.settings import CostAssumptions
from malariafit.planning.totals import totals_of
from malariafit.results.country import Country
from malariafit.results.projections import Simulation
from malariafit.results.summary import Summary


class CountrySetup(Schema):
    """A place that is a total of others is no member."""

    seed: int
    places: list[CountryPlace]
    assumptions: CostAssumptions | None  # None without plans
    rules: Rules = Rules()


def country_of(setup: CountrySetup, summaries: Mapping[str, Summary], simulations: Mapping[str, Simulation]) -> Country:
    """The results are by analysis, of the members that have them."""
    totals = totals_of(list(summaries.values()), setup.seed) if summaries else None
    warning = max((summary.warning for summary in summaries.values()), default="")
    if not setup.assumptions or not simulations:
        return Country(totals=totals, warning=warning)
    planned = [(place, simulations[place.analysis]) for place in setup.places if place.analysis in simulations]
    unfitted = [place for place in setup.places if place.analysis not in simulations]
    try:
        budget, tables = allocate(planned, unfitted, setup.assumptions, setup.rules)
    except MalariafitError as error:
        return Country(totals=totals, warning=warning, budget_failure=str(error))
    fitted = [simulation for _, simulation in planned]
    effects = {
        "national_campaign_effects": list(national_effects.campaign_rows(fitted)),
        "product_effects": list(national_effects.product_rows(fitted)),
    }
    return Country(totals=totals, warning=warning, budget=budget, tables=tables.model_copy(update=effects))
