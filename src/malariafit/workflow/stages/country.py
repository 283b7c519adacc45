"""The summaries and futures of many places, to country.json and its tables."""

from pathlib import Path

from malariafit.errors import MalariafitError
from malariafit.planning.country import CountrySetup, country_of
from malariafit.results import files
from malariafit.results.projections import Projections, Simulation
from malariafit.results.summary import Summary
from malariafit.workflow.jobs import Job, Orders


def run(job: Job, orders: Orders) -> list[Path]:
    brief, summaries, simulations = CountrySetup.model_validate(orders.settings), {}, {}
    for each in job.upstream():
        if each.stage == "assess":
            summary = files.load_or_failure(Summary, each.folder, tables=("fit", "year_totals"))
            if isinstance(summary, Summary):
                summaries[each.analysis] = summary
        elif each.stage == "futures" and isinstance(
            files.load_or_failure(Projections, each.folder, tables=()), Projections
        ):
            simulations[each.analysis] = Simulation.load(each.folder)
    country = country_of(brief, summaries, simulations)
    if country.budget_failure and not orders.may_fail:
        raise MalariafitError(country.budget_failure)
    return files.save(country, job.folder, country.warning)
