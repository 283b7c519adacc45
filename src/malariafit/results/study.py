"""What a report is about, and report.json: how a whole run went."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeVar

from pydantic import JsonValue

from malariafit.results import files
from malariafit.results.backtest import Backtests
from malariafit.results.control import Strategies
from malariafit.results.fit import FitRecord
from malariafit.results.maps import Map
from malariafit.results.plans import Plans
from malariafit.results.projections import Projections
from malariafit.results.records import Failure, Interval, Number, OfSeries, Record, Result, Tables
from malariafit.results.summary import Summary

R = TypeVar("R", bound=OfSeries)
PAGE_FILE, WORKBOOK_FILE = "report.html", "tables.xlsx"


class ModelCredits(Record):
    name: str
    label: str
    source: str
    notes: list[str]


class About(Record):
    """What the report is told about an analysis beyond its result files."""

    name: str
    label: str
    group: str | None  # the data set, for one of many places
    corrects: str | None
    without_climate: str | None  # its twin
    is_comparator: bool
    is_total: bool = False  # of other places
    failure: str | None  # found before any sampling
    stages: list[str]  # of this run: a file left by an earlier one is never shown
    caveats: list[str]
    reading_notes: list[str]
    reading_warnings: list[str]
    model: ModelCredits
    settings: dict[str, JsonValue]  # for the record


class Group(Record):
    """The places of one data set."""

    title: str
    folder: str  # of its country.json
    analyses: list[str]
    map: Map | None


class Contents(Record):
    """What a page is to show."""

    chapters: list[About]
    groups: list[Group] = []
    papers: bool
    preview: bool


OPTIONAL: dict[str, type[OfSeries]] = {
    "control": Strategies,
    "backtest": Backtests,
    "futures": Projections,
    "plans": Plans,
}
"""The results that only some analyses have, by stage."""
_KINDS: list[type[Result]] = [FitRecord, Summary, *OPTIONAL.values()]
TABLES = frozenset(name for kind in _KINDS for name in files.tables_of(kind).model_fields)


@dataclass(frozen=True)
class Findings:
    """All the results of one analysis that was fitted."""

    fit: FitRecord
    summary: Summary
    control: Strategies | None = None
    control_failure: str | None = None  # of the controls or of the plans
    backtest: Backtests | None = None
    projections: Projections | None = None
    plans: Plans | None = None

    @classmethod
    def load(cls, folder: Path, stages: Sequence[str], tables: Container[str] | None = None) -> Self | Failure:
        """With all their tables, or only those named."""
        summary = files.load_or_failure(Summary, folder, tables)
        if isinstance(summary, Failure):
            return summary
        failures: list[str] = []

        def part(stage: str, kind: type[R]) -> R | None:
            found = files.load_or_failure(kind, folder, tables) if stage in stages else None
            if isinstance(found, Failure):
                failures.append(found.failure)
                return None
            return found

        return cls(
            fit=files.load(FitRecord, folder, tables),
            summary=summary,
            control=part("control", Strategies),
            backtest=part("backtest", Backtests),
            projections=part("futures", Projections),
            plans=part("plans", Plans),
            control_failure=failures[0] if failures else None,
        )

    @property
    def parts(self) -> list[OfSeries]:
        every = self.plans, self.projections, self.summary, self.control, self.backtest, self.fit
        return [part for part in every if part]

    @property
    def table_names(self) -> list[str]:
        return [name for part in self.parts for name in files.table_names(part)]


class OverviewRow(Record):
    """One place among many. Its numbers are missing if it could not be fitted."""

    data: str
    location: str
    analysis: str
    failure: str | None
    warnings: str
    converged: bool | None
    p_r0_above_1: Number
    variance_explained: Number
    incidence: Interval  # reported cases per 1,000 in the last year
    trend: Interval  # the change on the year before
    r0: Interval
    incidence_rank: int | None
    trend_rank: int | None
    r0_rank: int | None


class OutcomeTables(Tables):
    overview: list[OverviewRow] = []


class Outcome(Result):
    FILE = "report.json"

    analyses: list[str]
    failures: dict[str, str]  # by label
    budget_failures: list[str] = []
    warnings: dict[str, list[str]] = {}  # by label
    headlines: list[str] = []
    tables: OutcomeTables
