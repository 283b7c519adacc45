"""summary.json: what one posterior says, gathered from its diagnostics, R0, forecast and PRCCs."""

from malariafit.arrays import Values
from malariafit.results.diagnostics import (
    CheckRow,
    Checks,
    ComparableLoo,
    Data,
    FitRow,
    IdentifiedCombination,
    Observation,
    Parameter,
    ParameterRow,
    Plausibility,
    ProfileRow,
    Quality,
    QualityRow,
    Role,
    SeriesChecks,
    SeriesFitRow,
    TestingRow,
)
from malariafit.results.files import warning_for
from malariafit.results.fit import LeastSquares, Sampling, Solves
from malariafit.results.forecast import Alert, ForecastRow, Outlook, Recent
from malariafit.results.prcc import PrccDesign, PrccRow
from malariafit.results.r0 import R0, PriorShiftRow, R0Row, ReproductionRow
from malariafit.results.records import AnalysisResult, Interval, Tables


class AllSolves(Solves):
    failed_forecasts: int


class SummaryTables(Tables):
    """The tables of the diagnostics, R0, forecast and PRCC results, in the order of a workbook's sheets."""

    fit: list[FitRow] = []
    forecast: list[ForecastRow] = []
    parameters: list[ParameterRow] = []
    r0: list[R0Row] = []
    checks: list[CheckRow] = []
    reproduction: list[ReproductionRow] = []
    draws: Values = {}
    prior_draws: Values = {}
    prior_sensitivity: list[PriorShiftRow] = []
    profiles: list[ProfileRow] = []
    prcc: list[PrccRow] = []
    data_quality: list[QualityRow] = []
    testing: list[TestingRow] = []
    year_totals: Values = {}
    series_fit: list[SeriesFitRow] = []
    series_checks: list[SeriesChecks] = []
    r0_prior: Values = {}


class Summary(AnalysisResult):
    FILE = "summary.json"

    analysis: str
    converged: bool
    preview: bool
    r0: R0
    r0_squared: Interval
    r_effective: Interval  # the mean over the last year
    parameters: dict[str, Parameter]
    least_squares: LeastSquares
    sampler: Sampling
    solver: AllSolves
    checks: Checks
    loo: ComparableLoo
    forecast: Outlook
    recent: Recent
    data: Data
    observation: Observation
    seed: int
    data_hash: str
    versions: dict[str, str]
    prcc: PrccDesign
    quality: Quality = Quality()
    alert: Alert | None = None
    plausibility: list[Plausibility] = []
    combinations: list[IdentifiedCombination] = []
    failed_parts: dict[str, str] = {}  # the reason, by the part in words
    tables: SummaryTables

    @property
    def warning(self) -> str:
        return warning_for(self.converged, self.preview)

    def parameters_in(self, *roles: Role) -> dict[str, Parameter]:
        return {name: entry for name, entry in self.parameters.items() if entry.role in roles}
