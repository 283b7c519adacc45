"""diagnostics.json: the fitted parameters, and how well the model fits the counts."""

import math
from datetime import date
from typing import Literal

from malariafit.arrays import Values
from malariafit.results.fit import Loo
from malariafit.results.records import AnalysisResult, Interval, Number, Record, Tables
from malariafit.results.tables import BareInterval

Action = Literal["left out", "scaled", "taken for a slip", "doubted but kept"]
Reason = Literal[
    "excluded", "few reports", "not over", "partial", "incomplete", "far from its neighbours", "held back", "catch-up"
]
Role = Literal["main", "scale", "forcing"]


class QualityRow(Record):
    start: date
    end: date
    cases: Number
    action: Action
    reason: Reason
    usual: float | None = None  # the count that its neighbours or its past suggest
    completeness: float | None = None
    slip_probability: float | None = None


class TestingRow(Record):
    start: date
    end: date
    cases: Number
    tested: Number
    positivity: Number


class Quality(Record):
    """The number of periods with each data-quality problem."""

    not_reported: int = 0
    newest_left_out: int = 0  # they are forecast instead
    left_out: int = 0  # not counting the newest
    scaled: int = 0
    slips: int = 0  # outliers
    usual_completeness: float | None = None


class Parameter(Record):
    label: str
    unit: str
    median: Number
    lower: Number
    upper: Number
    rhat: Number
    ess: Number
    prior: str
    contraction: Number  # the share of the prior's variance that the data removed
    learned: str
    role: Role
    conflict_p: Number = math.nan  # the prior chance of counts that move it this far; a small one is a conflict


class IdentifiedCombination(Record):
    """An identified function of parameters that the data cannot tell apart."""

    parameters: list[str]
    expression: str | None  # None where it has no simple form
    value: Interval | None


class Plausibility(Record):
    """A fitted quantity against the highest value ever measured."""

    quantity: Literal["eir", "prevalence", "reported_over_treated"]
    value: Interval
    most: float
    p_above: Number


class Rival(Record):
    """A logistic curve with no transmission, fitted to the same counts by least squares."""

    variance_explained: Number
    has_a_season: bool


class Checks(Record):
    """Posterior predictive checks. A `_p` is the share of replicates above the data; near 0 or 1 is a misfit."""

    variance_explained: Number
    coverage_50: Number
    coverage_95: Number
    dispersion: Number  # mean squared residual over that of the replicates
    dispersion_p: Number
    autocorrelation: Number  # of residuals, one period apart
    autocorrelation_p: Number
    dispersion_change: Number = math.nan  # the residuals' standard deviation after the date below, over that before
    dispersion_change_p: Number = math.nan
    dispersion_change_date: date | None = None
    rival: Rival | None = None


class ComparableLoo(Loo):
    scale: str  # "counts" or "continuous", for each series
    observations: str  # a hash of the counts fitted


class Data(Record):
    cadence: str
    start: date
    end: date
    periods: int
    fitted: int
    total: float
    population: float | None


class Observation(Record):
    observe: str
    noise: str
    fixed: dict[str, float]
    climate: dict[str, float]  # lags in months
    harmonics: int
    knots: int
    reporting_rises: bool
    streaks: bool = False
    changes: list[str] = []  # the dated changes, in words

    @property
    def varies(self) -> bool:
        """Whether transmission follows a season or a trend."""
        return bool(self.harmonics or self.knots)


class FitRow(Record):
    start: date
    end: date
    cases: Number
    fitted: bool
    least_squares: Number
    residual: Number
    expected: BareInterval
    predictive: Interval


class SeriesFitRow(Record):
    """One observation of an extra series. `expected` is without observation noise, and `predictive` is with it."""

    series: str
    start: date
    end: date
    observed: float
    out_of: float | None
    least_squares: Number
    residual: Number
    expected: BareInterval
    predictive: Interval


class SeriesChecks(Record):
    """The posterior predictive checks of an extra series, as `Checks` has them for the cases."""

    series: str
    tied_to: str  # a flow or an output
    is_flow: bool
    noise: str
    observations: int
    variance_explained: Number
    coverage_95: Number
    dispersion: Number
    dispersion_p: Number
    autocorrelation_p: Number
    total_p: Number  # the share of replicates whose total is above the one observed
    loo_elpd: Number
    high_pareto_k: int  # the number of observations whose Pareto k is high


class Named(Record):
    parameter: str


class ParameterRow(Parameter, Named):
    """A `Parameter` as a table row. Inheriting from `Named` puts its name in the first column."""


class CheckRow(Record):
    check: str
    value: Number


class ProfileRow(Record):
    parameter: str
    value: Number
    deviance: Number


class DiagnosticTables(Tables):
    fit: list[FitRow] = []
    parameters: list[ParameterRow] = []
    checks: list[CheckRow] = []
    draws: Values = {}
    prior_draws: Values = {}
    profiles: list[ProfileRow] = []
    data_quality: list[QualityRow] = []
    testing: list[TestingRow] = []
    series_fit: list[SeriesFitRow] = []
    series_checks: list[SeriesChecks] = []


class Diagnostics(AnalysisResult):
    FILE = "diagnostics.json"

    parameters: dict[str, Parameter]
    checks: Checks
    loo: ComparableLoo
    quality: Quality
    data: Data
    observation: Observation
    plausibility: list[Plausibility] = []
    combinations: list[IdentifiedCombination] = []
    tables: DiagnosticTables
