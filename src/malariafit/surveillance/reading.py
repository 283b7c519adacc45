"""A table as understood so far: the steps that every layout shares."""

from dataclasses import dataclass, field
from typing import NamedTuple

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.calendar.parsing import parse_periods
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.columns import INDICATORS, names_places
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.table import Table
from malariafit.surveillance.text import Cell, CellError, folded, shown


class Record(NamedTuple):
    location: str
    period: Period
    cases: float | None
    row: int  # of the table


@dataclass
class Reading:
    table: Table
    options: ReadingOptions
    notes: list[str] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    covariates: dict[str, int] = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)
    said_cumulative: bool = False  # by the count's name
    ragged: bool = False  # a grid of whole years, whose first and last may be partly outside the series

    def note(self, *texts: str) -> None:
        self.notes += [text for text in texts if text not in self.notes]

    def locations(self) -> list[str]:
        columns = [self.table.column(index) for index in self.places]
        names = [" / ".join(shown(cell) for cell in cells if cell != "") for cells in zip(*columns, strict=True)]
        return names or [""] * len(self.table.rows)

    def narrow_to_wanted_places(self, used: set[int]) -> None:
        """Keep the places asked for, so that a slip elsewhere does no harm, and refuse rows that mix things."""
        if self.options.location and self.places:
            wanted = {folded(name) or name for name in self.options.location}
            keep = [bool({folded(n) or n, folded(n.rpartition(" / ")[2])} & wanted) for n in self.locations()]
            if any(keep):  # with several files, a place may be in only some
                self.table = self.table.keeping(keep)
        table = self.table
        for index in sorted(set(range(len(table.names))) - used - set(self.places)) * (not self.options.sum_rows):
            name = table.names[index]
            if folded(name) in INDICATORS and len(kinds := set(map(shown, table.column(index)))) > 1:
                raise MalariafitError(
                    f'{table.source}: "{name}" holds {quoted(sorted(kinds))}. Choose with --where "{name}=VALUE", '
                    "or add them up with --sum-rows."
                )
            if self.places and not self.options.location_column and names_places(table, index):
                self._check_one_parent(index)

    def _check_one_parent(self, index: int) -> None:
        parents: dict[str, Cell] = {}
        for place, parent in zip(self.locations(), self.table.column(index), strict=True):
            if parent != "" and folded(shown(parents.setdefault(place, parent))) != folded(shown(parent)):
                name, own = self.table.names[index], self.table.names[self.places[0]]
                raise MalariafitError(
                    f'{self.table.source}: "{place}" is under both "{shown(parents[place])}" and "{shown(parent)}" in '
                    f'"{name}". For two places give --location-column "{name}" --location-column "{own}"; for one, '
                    f'--location-column "{own}".'
                )

    def periods(
        self, cells: list[Cell], counts: list[float | None], columns: list[int], by_row: bool
    ) -> dict[Cell, Period]:
        """The period of each cell. A week 53 that the year lacks is passed over where nothing is counted in it."""
        table, counted = self.table, {cell for cell, count in zip(cells, counts, strict=True) if count is not None}
        distinct = dict.fromkeys(cells)
        while True:
            try:
                heading = " ".join(table.names[index] for index in columns)
                periods, notes = parse_periods(distinct, self.options, heading, table.title)
            except CellError as failure:
                if "53" in shown(failure.cell) and failure.cell not in counted:
                    del distinct[failure.cell]
                    continue
                if by_row:
                    raise table.error(failure, columns, cells) from None
                raise MalariafitError(f'{table.source}: the period "{shown(failure.cell)}" {failure.problem}') from None
            self.note(*notes)
            return periods

    def counts(self, columns: list[int]) -> dict[Cell, float | None]:
        values = self.table.values(columns, True, self.options.decimal)
        for cell, value in values.items():
            if value is not None and not (0 <= value < 1e12 and abs(value - round(value)) < 1e-6):
                problem = (
                    "is not a count of cases. Correct it, leave it empty if it was not reported, or check --cases."
                )
                raise self.table.error(CellError(cell, problem), columns)
        return {cell: value if value is None else float(round(value)) for cell, value in values.items()}

    def summed(self, parts: list[float | None]) -> float | None:
        if len(parts) == 1:
            return parts[0]
        known = [part for part in parts if part is not None]
        if 0 < len(known) < len(parts):
            self.note("Where only some of the summed columns are empty, the others were added up.")
        return sum(known) if known else None

    def note_counts(self, names: list[str]) -> None:
        """Say which columns are counted, and refuse those whose names show that they are not plain counts."""
        source, named = self.table.source, [set(folded(name).split()) for name in names]
        totals = [name for name, own in zip(names, named, strict=True) if own & {"total", "totals"}]
        if 0 < len(totals) < len(names):
            raise MalariafitError(f"{source}: {quoted(totals)} would be added to its own parts. Narrow --cases.")
        for name, own in zip(names, named, strict=True):
            if own & {"thousands", "millions", "000", "000s", "milliers", "miles"}:
                raise MalariafitError(f'{source}: "{name}" is not in single cases. Multiply it out, and rename it.')
        self.said_cumulative = any(
            word.startswith(("cumul", "acumul")) or word == "ytd" for own in named for word in own
        )
        self.note(f"Counts are {'the sum of' if len(names) > 1 else 'from'} {quoted(names)}.")
