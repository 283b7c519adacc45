"""prcc.json: the partial rank correlations of outcomes with parameters."""

from typing import Literal

from malariafit.results.records import AnalysisResult, Number, Record, Tables

RangeSource = Literal["stated", "prior", "published", "near its value"]


class PrccDesign(Record):
    months: int  # over which cases are counted
    samples: int


class PrccRow(Record):
    kind: Literal["ranges", "posterior"]
    outcome: str
    label: str
    parameter: str
    prcc: Number
    lower: Number
    upper: Number
    flag: str
    range_low: float | None
    range_high: float | None
    range_from: RangeSource | None = None


class PrccTables(Tables):
    prcc: list[PrccRow] = []


class Sensitivity(AnalysisResult):
    FILE = "prcc.json"

    design: PrccDesign
    tables: PrccTables
