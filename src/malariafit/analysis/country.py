"""The places of one data set, together."""

from collections.abc import Mapping

from malariafit.analysis.allocation import Member, allocate
from malariafit.analysis.totals import totals_of
from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.planning.rules import Rules
from malariafit.planning.settings import Terms
from malariafit.results.country import Country
from malariafit.results.futures import Simulation
from malariafit.results.summary import Summary


class Brief(Schema):
    """A place that is a total of others is no member."""

    seed: int
    members: list[Member]
    terms: Terms | None  # None without plans
    rules: Rules = Rules()


def country_of(brief: Brief, summaries: Mapping[str, Summary], simulations: Mapping[str, Simulation]) -> Country:
    """The results are by analysis, of the members that have them."""
    totals = totals_of(list(summaries.values()), brief.seed) if summaries else None
    warning = max((summary.warning for summary in summaries.values()), default="")
    if not brief.terms or not simulations:
        return Country(totals=totals, warning=warning)
    planned = [(member, simulations[member.analysis]) for member in brief.members if member.analysis in simulations]
    unfitted = [member for member in brief.members if member.analysis not in simulations]
    try:
        budget, tables = allocate(planned, unfitted, brief.terms, brief.rules)
    except MalariafitError as error:
        return Country(totals=totals, warning=warning, budget_failure=str(error))
    return Country(totals=totals, warning=warning, budget=budget, tables=tables)
