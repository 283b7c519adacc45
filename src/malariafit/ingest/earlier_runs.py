"""The allocation of an earlier run, which `compare_with` names."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from malariafit.documents import Document
from malariafit.ingest.config import Config
from malariafit.planning.changes import Allotted, EarlierRun, dates_of
from malariafit.planning.rules import Rules
from malariafit.planning.settings import CostAssumptions
from malariafit.results import files
from malariafit.results.country import Country


def earlier_run(folder: Path, now: CostAssumptions, config: Config, context: Document) -> EarlierRun:
    country = _country_in(folder, config, context)
    if not country.budget:
        raise context.error(["compare_with"], f"the run in {folder} allocated no budget. Give one that did.")
    if country.budget.currency != now.currency:
        problem = f"the run in {folder} is in {country.budget.currency}, and this one in {now.currency}."
        raise context.error(["compare_with"], f"{problem} Give both the same --currency.")
    basis, rules, assumptions = country.funding and country.funding.basis, None, None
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
    """That of the analysis of the same name, or the only one."""
    if folder.resolve() == Path(config.results).resolve():
        problem = f"{folder} is where this run writes, so it would replace what it is compared with."
        raise context.error(["compare_with"], f"{problem} Copy that folder, and give the copy: no fit is repeated.")
    found = {path.parent.name: path.parent for path in sorted(folder.glob(f"_*/{Country.FILE}"))}
    if not found:
        problem = f"{folder} holds no results of a plan with a budget."
        raise context.error(["compare_with"], f"{problem} Give the folder that has that run's report.html.")
    own = f"_{context.under[-1]}"
    if own not in found and len(found) > 1:
        problem = f'{folder} has several countries, and none from an analysis named "{own[1:]}".'
        raise context.error(["compare_with"], f"{problem} Give this analysis the name that it had there.")
    return files.load(Country, found.get(own) or next(iter(found.values())), tables=("allocation", "calendar"))
