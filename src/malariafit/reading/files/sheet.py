"""Rows of cells, whatever kind of file or table they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from malariafit.reading.text import Cell, cleaned

Merged = tuple[tuple[int, int], tuple[int, int]]  # the row and column, from 0, of a merged cell's first and last corner


@dataclass(frozen=True)
class Sheet:
    name: str  # the file, and the sheet of a workbook
    rows: list[list[Cell]]
    delimiter: str = ""  # of delimited text only
    notes: tuple[str, ...] = ()
    row_labels: Sequence[str] = ()  # one for each row, where the user does not know them by number
    tab: str = ""  # its own name in a workbook
    merged: Sequence[Merged] = ()
    warnings: tuple[str, ...] = ()

    def row_label(self, number: int) -> str:
        """What messages call a row, given its number from 1."""
        return self.row_labels[number - 1] if self.row_labels else str(number)


def as_cell(value: object) -> Cell:
    """A typed value as a date without its time, a float, or else text. True and False are text, not counts."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return cleaned(str(value))
