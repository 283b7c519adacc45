"""scenarios.json: the posterior under other dated changes."""

from datetime import date

from malariafit.results.records import AnalysisResult, Interval, Number, Record, Tables
from malariafit.results.tables import BareInterval


class ScenarioRow(Record):
    scenario: str
    start: date
    end: date
    reported: BareInterval  # the cases expected to be reported
    all_cases: Interval  # reported or not


class ScenarioTotalRow(Record):
    """A scenario's total from the period of its first change. What is averted is paired by draw with the baseline."""

    scenario: str
    quantity: str  # reported_cases, all_cases, or the name of an extra series, reported or not
    start: date
    end: date
    total: Interval
    averted: Interval
    share_averted: Interval
    p_averts: Number


class ScenarioTables(Tables):
    scenarios: list[ScenarioRow] = []
    scenario_totals: list[ScenarioTotalRow] = []


class Scenarios(AnalysisResult):
    FILE = "scenarios.json"

    start: date
    end: date
    changes: dict[str, list[str]]  # by scenario, in words
    draws: int
    failed_draws: int
    failures: dict[str, str] = {}  # why each scenario that is left out could not be run
    tables: ScenarioTables

    def totals(self, quantity: str) -> list[ScenarioTotalRow]:
        return [row for row in self.tables.scenario_totals if row.quantity == quantity]
