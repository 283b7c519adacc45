"""A table as understood so far, and the operations that long and wide tables share."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from math import isnan, nan
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from malariafit.errors import Faults, MalariafitError, listed, quoted
from malariafit.reading.account import Reason
from malariafit.reading.calendar.parsing import parse_periods
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.count_names import check_plain_counts, says_cases, says_cumulative
from malariafit.reading.layout.table import Table
from malariafit.reading.numbers import parse_numbers
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import Spelling
from malariafit.reading.place_spellings import LEVEL_SEPARATOR
from malariafit.reading.text import UNCOMPUTED, Cell, CellError, despite_faults, is_broken, shown
from malariafit.remarks import Remark

_COUNT_LIMIT = 1e12  # beyond any count of people
_ROUNDING_ERROR = 1e-6  # that a spreadsheet's formula may leave on a whole number


class CountRecord(NamedTuple):
    location: str
    period: Period
    cases: float | None  # NaN for a cell that says "not reported", where empty ones are zeros
    row: int  # of the table
    parts: tuple[float | None, ...] = ()  # of the count, where columns are added up

    @property
    def is_counted(self) -> bool:
        return self.cases is not None and not isnan(self.cases)


@dataclass
class Interpretation:
    table: Table
    options: ReadingOptions
    notes: list[str] = field(default_factory=list)
    place_columns: list[int] = field(default_factory=list)
    covariate_columns: dict[str, int] = field(default_factory=dict)
    records: list[CountRecord] = field(default_factory=list)
    beside: dict[str, "Interpretation"] = field(default_factory=dict)  # covariates that have rows of their own
    used: set[int] = field(default_factory=set)  # the columns that speak of time, and those of counts
    counted: list[int] = field(default_factory=list)  # the columns of counts
    label_columns: set[int] = field(default_factory=set)  # they tell apart the rows that are chosen among, or added
    spellings: list[Spelling] = field(default_factory=list)  # of its places, with those that --location left out
    part_names: list[str] = field(default_factory=list)
    left_out: dict[tuple[int, Period], Reason] = field(default_factory=dict)  # records that were totals or copies
    faults: Faults = field(default_factory=Faults)  # in its counts; held until its periods are read too
    warnings: list[str] = field(default_factory=list)
    item: str = ""  # of a long export, where these rows are a covariate's, and not the cases
    said_cases: bool = False  # by the count's name, or by --cases
    said_cumulative: bool = False  # by the count's name
    ragged: bool = False  # a grid of whole years, whose first and last may be partly outside the series

    def note(self, *texts: str) -> None:
        self.notes += [text for text in texts if text not in self.notes]

    @property
    def kept(self) -> list[CountRecord]:
        """The records that were not left out, as totals and copies are."""
        return [record for record in self.records if (record.row, record.period) not in self.left_out]

    def locations(self) -> list[str]:
        """The place of each row, or "" where the table names none."""
        if not self.place_columns:
            return [""] * len(self.table.rows)
        levels = [self.table.cells(column) for column in self.place_columns]
        return [location_in(cells) for cells in zip(*levels, strict=True)]

    def periods(
        self, cells: list[Cell], has_cases: list[bool], columns: list[int], cell_per_row: bool
    ) -> dict[Cell, Period]:
        """The period of each cell. A week 53 that the year lacks is passed over where it has no case.

        Any faults in the counts are raised here, together with those in the periods.
        """
        counted = set(compress(cells, has_cases))
        heading = " ".join(self.table.names_of(columns))
        parse = partial(parse_periods, options=self.options, heading=heading, title=self.table.title)
        parsed, failures = despite_faults(parse, cells)
        for failure in failures:
            if parsed and "53" in shown(failure.cell) and failure.cell not in counted:
                continue
            problem = f'{self.table.source}: the period "{shown(failure.cell)}" {failure.problem}'
            self.faults.add(
                self.table.error_at(cells.index(failure.cell), columns, failure)
                if cell_per_row
                else MalariafitError(problem)
            )
        self.faults.raise_any()
        assert parsed
        self.note(*parsed[1])
        return parsed[0]

    def counts(self, columns: list[int]) -> Mapping[Cell, float | None]:
        """The count in each distinct cell of the columns. One that holds none is a fault, and is None until raised."""
        table = self.table
        parse = partial(parse_numbers, whole=not self.item, decimal=self.options.decimal, delimiter=table.delimiter)
        parsed, failures = despite_faults(parse, (row[column] for row in table.rows for column in columns))
        values = parsed or {}
        problem = "is not a count of cases. Correct it, or leave it empty if it was not reported."
        problem += "" if self.options.cases else " If this is the wrong column, name the right one with --cases."
        counts: dict[Cell, float | None] = defaultdict(lambda: None, values)
        for cell, value in values.items():
            if value is None:
                counts[cell] = nan if self.options.blank == "zero" and cell != "" else None
            elif self.item:  # a covariate may be any number
                continue
            elif 0 <= value < _COUNT_LIMIT and abs(value - round(value)) < _ROUNDING_ERROR:
                counts[cell] = float(round(value))
            else:
                failures.append(CellError(cell, problem))
        self.faults.add(table.errors_in(columns, failures))
        self.counted = columns
        if any(map(is_broken, counts)):
            self._warn_of_broken_cells(columns)
        return counts

    def _warn_of_broken_cells(self, columns: list[int]) -> None:
        table = self.table
        rows = zip(table.rows, table.row_labels, strict=True)
        broken = [(row[column], column, label) for row, label in rows for column in columns if is_broken(row[column])]
        cells = [f"{xl_col_to_name(at)}{label}" if label.isdecimal() else f"row {label}" for _, at, label in broken]
        first, column, label = broken[0]
        if first == UNCOMPUTED:
            fault, mend = "formulas that were saved without results", "Open the file in a spreadsheet, and save it."
        else:
            fault, mend = f"errors such as {first}", "Mend them in the file."
        where = f'{listed(cells)} (from row {label}, column "{table.name(column)}")'
        self.warnings.append(Remark("broken cells", f"Read as not reported, as they hold {fault}: {where}. {mend}"))

    def record(self, location: str, period: Period, parts: list[float | None], row: int) -> None:
        if len(parts) < 2:
            self.records.append(CountRecord(location, period, parts[0] if parts else None, row))
            return
        known = [part for part in parts if part is not None and not isnan(part)]
        if 0 < len(known) < len(parts):
            self.note("Where only some of the summed columns are empty, the others were added up.")
        unknown = nan if any(part is not None for part in parts) else None
        self.records.append(CountRecord(location, period, sum(known) if known else unknown, row, tuple(parts)))

    def take_as_counts(self, names: list[str]) -> None:
        """Say which columns are counted, and refuse those whose names show that they are not plain counts."""
        check_plain_counts(self.table.source, names, self.options.cases)
        self.part_names = names
        self.said_cases = bool(self.options.cases) or all(map(says_cases, names))
        self.said_cumulative = any(map(says_cumulative, names))
        relation = "the sum of" if len(names) > 1 else "from"
        self.note(f"Counts are {relation} {quoted(names)}.")


def location_in(levels: tuple[Cell, ...]) -> str:
    return LEVEL_SEPARATOR.join([shown(cell) for cell in levels if cell != ""])
