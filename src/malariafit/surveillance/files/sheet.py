"""Rows of cells, whatever kind of file they came from."""

from dataclasses import dataclass
from datetime import date, datetime

from malariafit.surveillance.text import Cell, cleaned


@dataclass(frozen=True)
class Sheet:
    name: str  # the file, and the sheet of a workbook
    rows: list[list[Cell]]
    delimiter: str = ""  # of delimited text only
    notes: tuple[str, ...] = ()


def as_cell(value: object) -> Cell:
    """A typed value as a date without its time, a float, or else text. True and False are text, not counts."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return cleaned(str(value))
