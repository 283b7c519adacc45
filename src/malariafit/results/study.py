"""A report's contents, one analysis's results gathered as `Findings`, and report.json: how a whole run went."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import JsonValue

from malariafit.results import files
from malariafit.results.backtest import Backtests
from malariafit.results.control import Strategies
from malariafit.results.country import AllocationRow, Country
from malariafit.results.fit import FitRecord
from malariafit.results.hindcast import Hindcast
from malariafit.results.maps import Map
from malariafit.results.plans import Plans
from malariafit.results.projections import Projections
from malariafit.results.records import AnalysisResult, Failure, Interval, Number, Record, Result, Tables
from malariafit.results.recovery import Recovery
from malariafit.results.scenarios import Scenarios
from malariafit.results.sobol import GlobalSensitivity
from malariafit.results.statement import Statement
from malariafit.results.summary import Summary

Language = Literal["en", "fr"]
Topic = Literal["fit", "parameters", "r0", "forecast", "control"]  # the part of the results that a caveat concerns
PAGE_FILE, WORKBOOK_FILE = "report.html", "tables.xlsx"
MODEL_PAGE_FILE = "model.html"  # for many places, in their common folder
JOINED_TABLES: dict[str, type[Result]] = {  # tables that concatenate those of all places
    "plans": Plans,
    "levels": Plans,
    "plan_periods": Projections,
    "campaign_effects": Projections,
    "hindcast": Hindcast,
    "hindcast_periods": Hindcast,
    "hindcast_years": Hindcast,
}


class IncidenceRow(Record):
    """Incidence per 1,000 people. A level is empty if its input is missing, and the later levels then skip it."""

    location: str
    year: int
    population: float | None
    n0: float | None  # confirmed cases
    n1: float | None  # with the presumed cases that would have tested positive
    n2: float | None  # over the reporting rate
    n3: float | None  # with those who sought private care, or none
    cases: float
    share_of_year: float  # the share that has counts. A year that the counts do not span has no incidence


class ModelCredits(Record):
    name: str
    label: str
    source: str
    notes: list[str]
    is_users_own: bool = False


class ReportWarning(Record):
    """A warning, with its kind and its text."""

    kind: str
    text: str


class AnalysisInfo(Record):
    """What the report is told about an analysis beyond its result files."""

    name: str
    label: str
    group: str | None  # the data set, for one of many places
    corrects: str | None
    without_climate: str | None  # its comparator
    is_comparator: bool
    is_total: bool = False  # of other places
    has_ended: bool = False
    failure: str | None  # found before any sampling
    results: list[str]  # the JSON files of this run: one left by an earlier run is never shown
    caveats: list[str]
    reading_notes: list[str]
    reading_warnings: list[ReportWarning]
    model: ModelCredits
    settings: dict[str, JsonValue]  # for the record
    incidence: list[IncidenceRow] = []
    country: str | None = None  # the folder of the allocation that chooses its plan
    caveats_on: dict[Topic, str] = {}  # the user's, to stand beside those numbers
    model_page: str | None = None  # for one of many places, its path within the results

    @property
    def is_current(self) -> bool:
        """Whether it is in the country's totals and budget."""
        return not self.is_total and not self.has_ended

    @property
    def has_a_manuscript(self) -> bool:
        return not self.group and not self.is_comparator

    @property
    def has_plans(self) -> bool:
        return Plans.FILE in self.results


class Group(Record):
    """The places of one data set."""

    title: str
    folder: str  # of its country.json
    analyses: list[str]
    has_budget: bool
    map: Map | None
    is_pooled: bool = False


class Contents(Record):
    """What a page is to show."""

    chapters: list[AnalysisInfo]
    groups: list[Group] = []
    papers: bool
    has_comparisons: bool = False
    preview: bool
    input_files: list[str]  # by name
    version: str  # of malariafit
    title: str | None = None
    language: Language = "en"

    @property
    def tables(self) -> list[str]:
        """The names of the tables that cover all places, at the top of the results folder."""
        names = ["overview"] if self.groups else []
        made = {file for about in self.chapters for file in about.results}
        names += [name for name, kind in JOINED_TABLES.items() if kind.FILE in made]
        names += ["incidence"] if any(about.incidence for about in self.chapters) else []
        names += ["product_effects", "commodities", "calendar"] if Projections.FILE in made else []
        names += ["pooled"] if any(group.is_pooled for group in self.groups) else []
        return names + (["allocation", "budget_scenarios"] if any(group.has_budget for group in self.groups) else [])


OPTIONAL: dict[str, type[AnalysisResult]] = {
    "control": Strategies,
    "backtest": Backtests,
    "projections": Projections,
    "plans": Plans,
    "hindcast": Hindcast,
    "scenarios": Scenarios,
    "sobol": GlobalSensitivity,
    "recovery": Recovery,
    "statement": Statement,
}
"""The results that only some analyses have, by their field in `Findings`."""
IN_WORDS = {"control": "optimal control", "sobol": "the Sobol indices", "statement": "the equations as text"}
_FIELDS: dict[str, type[AnalysisResult]] = {"fit": FitRecord, "summary": Summary, **OPTIONAL}
TABLES = frozenset(name for kind in _FIELDS.values() for name in files.tables_of(kind).model_fields)
# Long tables that only the figures of the posterior need.
RAW_DRAWS = {"draws", "prior_draws", "r0_prior", "trace"}


@dataclass(frozen=True)
class Findings:
    """All the results of one analysis that was fitted."""

    fit: FitRecord
    summary: Summary
    control: Strategies | None = None
    failures: tuple[str, ...] = ()  # each part that could not be computed, with its reason
    backtest: Backtests | None = None
    projections: Projections | None = None
    plans: Plans | None = None
    hindcast: Hindcast | None = None
    scenarios: Scenarios | None = None
    sobol: GlobalSensitivity | None = None
    recovery: Recovery | None = None
    statement: Statement | None = None
    allocated: AllocationRow | None = None  # where a country's budget chose its plan

    @classmethod
    def of(cls, results: Mapping[type[Result], Result | Failure]) -> Self:
        """Gather the results of an analysis's steps, keyed by type. Only an optional step's may be a `Failure`."""
        found = {name: results[kind] for name, kind in _FIELDS.items() if kind in results}
        parts: dict[str, Any] = {name: each for name, each in found.items() if not isinstance(each, Failure)}
        reasons = parts["summary"].failed_parts | {
            IN_WORDS.get(name, f"the {name}"): each.failure for name, each in found.items() if isinstance(each, Failure)
        }
        if "scenarios" in parts:
            reasons |= {f'the scenario "{name}"': reason for name, reason in parts["scenarios"].failures.items()}
        return cls(**parts, failures=tuple(f"{part}: {reason}" for part, reason in reasons.items()))

    @classmethod
    def load(cls, folder: Path, optional: Container[str], tables: Container[str] | None = None) -> Self | Failure:
        """Load the fit, and the optional results whose files `optional` names, with all tables or those named."""
        summary = files.load_or_failure(Summary, folder, tables)
        if isinstance(summary, Failure):
            return summary
        kinds: list[type[Result]] = [FitRecord, *(kind for kind in OPTIONAL.values() if kind.FILE in optional)]
        return cls.of({Summary: summary} | {kind: files.load_or_failure(kind, folder, tables) for kind in kinds})

    def in_country(self, country: Country, analysis: str) -> Self:
        rows = (row for row in country.tables.allocation if row.analysis == analysis and row.held != "not fitted")
        return replace(self, allocated=next(rows, None))

    @property
    def chosen_plan(self) -> str:
        """The name of the allocated plan or, for a place with no allocation, of the recommended one."""
        assert self.plans
        return self.allocated.plan if self.allocated else self.plans.recommended

    @property
    def parts(self) -> list[AnalysisResult]:
        leading = self.plans, self.projections, self.hindcast, self.summary, self.scenarios, self.sobol
        return [
            part for part in (*leading, self.control, self.backtest, self.recovery, self.statement, self.fit) if part
        ]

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
    incidence: list[IncidenceRow] = []


class Outcome(Result):
    FILE = "report.json"

    analyses: list[str]
    failures: dict[str, str]  # by label
    failed_parts: dict[str, list[str]] = {}  # of the analyses that were fitted, by label
    budget_failures: list[str] = []
    warnings: dict[str, list[str]] = {}  # by label
    warning_kinds: dict[str, list[str]] = {}  # by label, in the order of `warnings`
    serious_kinds: list[str] = []  # the kinds of warning that a decision should wait for
    map_warnings: list[str] = []
    headlines: list[str] = []
    tables: OutcomeTables
