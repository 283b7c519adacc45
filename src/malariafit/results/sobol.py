"""sobol.json: what drives R0, and any quantity at the endemic state, about one typical draw."""

from malariafit.results.records import AnalysisResult, Number, Record, Tables


class SobolRow(Record):
    """One parameter's sensitivity indices. Each `_lower` and `_upper` is an end of a 95% interval."""

    outcome: str
    parameter: str
    label: str
    first: Number
    first_lower: Number
    first_upper: Number
    total: Number
    total_lower: Number
    total_upper: Number
    prcc: Number
    prcc_lower: Number
    prcc_upper: Number
    local: Number  # the normalised sensitivity index
    range_low: float
    range_high: float


class ContourRow(Record):
    x: float
    y: float
    r0: Number


class Axis(Record):
    parameter: str
    label: str
    typical: float


class SobolTables(Tables):
    sobol: list[SobolRow] = []
    r0_contour: list[ContourRow] = []


class GlobalSensitivity(AnalysisResult):
    FILE = "sobol.json"

    samples: int
    typical: dict[str, Number]  # each outcome, at that draw
    left_out: dict[str, str] = {}  # outcomes, each with the reason
    axes: list[Axis] = []  # x and y of the contour, if there is one
    tables: SobolTables
