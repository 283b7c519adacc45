"""A table as understood so far, and the steps that long and wide tables share."""

from dataclasses import dataclass, field
from typing import NamedTuple

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.calendar.parsing import parse_periods
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.layout.count_names import check_plain_counts, says_cumulative
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import Cell, CellError, shown

_LEVEL_SEPARATOR = " / "  # in the name of a place that several columns give
_COUNT_LIMIT = 1e12  # beyond any count of people
_ROUNDING_ERROR = 1e-6  # that a spreadsheet's formula may leave on a whole number


class Record(NamedTuple):
    location: str
    period: Period
    cases: float | None
    row: int  # of the table


def finest_level(location: str) -> str:
    """Soma for "North / Soma"."""
    return location.rpartition(_LEVEL_SEPARATOR)[2]


@dataclass
class Interpretation:
    table: Table
    options: ReadingOptions
    notes: list[str] = field(default_factory=list)
    place_columns: list[int] = field(default_factory=list)
    covariate_columns: dict[str, int] = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)
    said_cumulative: bool = False  # by the count's name
    ragged: bool = False  # a grid of whole years, whose first and last may be partly outside the series

    def note(self, *texts: str) -> None:
        self.notes += [text for text in texts if text not in self.notes]

    def locations(self) -> list[str]:
        """The place of each row, or "" where the table names none."""
        if not self.place_columns:
            return [""] * len(self.table.rows)
        levels = [self.table.cells(column) for column in self.place_columns]
        return [_location(cells) for cells in zip(*levels, strict=True)]

    def periods(
        self, cells: list[Cell], counts: list[float | None], columns: list[int], cell_per_row: bool
    ) -> dict[Cell, Period]:
        """The period of each cell. A week 53 that the year lacks is passed over where nothing is counted in it."""
        counted = {cell for cell, count in zip(cells, counts, strict=True) if count is not None}
        heading = " ".join(self.table.names_of(columns))
        distinct = dict.fromkeys(cells)
        while True:
            try:
                periods, notes = parse_periods(distinct, self.options, heading, self.table.title)
            except CellError as failure:
                if "53" in shown(failure.cell) and failure.cell not in counted:
                    del distinct[failure.cell]
                    continue
                if cell_per_row:
                    raise self.table.error_at(cells.index(failure.cell), columns, failure) from None
                problem = f'the period "{shown(failure.cell)}" {failure.problem}'
                raise MalariafitError(f"{self.table.source}: {problem}") from None
            self.note(*notes)
            return periods

    def counts(self, columns: list[int]) -> dict[Cell, float | None]:
        """The count in each distinct cell of the columns."""
        counts = self.table.numbers(columns, whole=True, decimal=self.options.decimal)
        problem = "is not a count of cases. Correct it, leave it empty if it was not reported, or check --cases."
        for cell, value in counts.items():
            if value is None:
                continue
            if not _is_count(value):
                raise self.table.error_in(columns, CellError(cell, problem))
            counts[cell] = float(round(value))
        return counts

    def summed(self, parts: list[float | None]) -> float | None:
        if len(parts) == 1:
            return parts[0]
        known = [part for part in parts if part is not None]
        if 0 < len(known) < len(parts):
            self.note("Where only some of the summed columns are empty, the others were added up.")
        return sum(known) if known else None

    def take_as_counts(self, names: list[str]) -> None:
        """Say which columns are counted, and refuse those whose names show that they are not plain counts."""
        check_plain_counts(self.table.source, names)
        self.said_cumulative = any(map(says_cumulative, names))
        relation = "the sum of" if len(names) > 1 else "from"
        self.note(f"Counts are {relation} {quoted(names)}.")


def _location(levels: tuple[Cell, ...]) -> str:
    return _LEVEL_SEPARATOR.join([shown(cell) for cell in levels if cell != ""])


def _is_count(value: float) -> bool:
    return 0 <= value < _COUNT_LIMIT and abs(value - round(value)) < _ROUNDING_ERROR
