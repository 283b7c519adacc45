"""What a fit left out, scaled or doubted among the counts."""

from datetime import date
from typing import Literal

from malariafit.results.records import Number, Record

Action = Literal["left out", "scaled", "taken for a slip", "doubted but kept"]
Reason = Literal[
    "excluded", "few reports", "not over", "partial", "incomplete", "far from its neighbours", "held back", "catch-up"
]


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
