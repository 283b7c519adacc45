"""The summaries and projections of many places, to their totals and the best use of one budget."""

from pathlib import Path

from malariafit.errors import MalariafitError
from malariafit.planning.allocation.country import CountrySetup, country_of
from malariafit.results import files
from malariafit.results.plans import Plans
from malariafit.results.projections import Simulation
from malariafit.results.summary import Summary
from malariafit.workflow.jobs import Job


def run(job: Job, results: Path) -> None:
    setup = CountrySetup.model_validate_json(job.settings)
    summaries, simulations = {}, {}
    for name in (place.analysis for place in setup.places):
        summary = files.load_or_failure(Summary, results / name, tables=("fit", "year_totals"))
        if isinstance(summary, Summary):
            summaries[name] = summary
        if setup.assumptions and isinstance(files.load_or_failure(Plans, results / name, tables=()), Plans):
            simulations[name] = Simulation.on_disk(results / name)
    country = country_of(setup, summaries, simulations)
    if country.budget_failure and not job.may_fail:
        raise MalariafitError(country.budget_failure)
    files.save(country, results / job.folder, country.warning, None if setup.assumptions else [])
