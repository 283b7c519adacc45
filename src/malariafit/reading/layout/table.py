"""Named columns over rows of equal width, which know their place in the user's file."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

from malariafit.errors import Faults, MalariafitError, listed, nearest, quoted
from malariafit.reading.account import LeftOut, Reason
from malariafit.reading.numbers import is_number, multiple_in
from malariafit.reading.text import Cell, CellError, folded, is_missing, shown

_SAMPLE_SIZE = 300  # cells: enough to tell what a column holds, however long it is
_MAJORITY = 0.6  # of a column's cells; the rest may be typos, notes and labels
_MOST_LISTED = 20  # cells with the same fault
_LONGEST_QUOTED = 80  # characters of a cell in a message


def mostly(rule: Callable[[Cell], object], cells: Sequence[Cell], share: float = _MAJORITY) -> bool:
    """Whether there are cells, and the rule holds for at least that share of them."""
    passed = sum(1 for cell in cells if rule(cell))
    return bool(cells) and passed >= share * len(cells)


@dataclass(frozen=True)
class Table:
    source: str
    title: str
    delimiter: str
    names: list[str]  # of a two-row header, both rows
    headers: list[Cell]  # the lower row alone
    rows: list[list[Cell]]
    row_labels: list[str]  # as the user's program shows them
    left_out: tuple[LeftOut, ...] = ()  # every other filled row of its sheet
    widest: int = 0  # of its rows as they were saved; the cells beyond the last heading are not kept

    @property
    def columns(self) -> range:
        return range(len(self.names))

    def columns_except(self, taken: Iterable[int]) -> list[int]:
        return sorted(set(self.columns).difference(taken))

    def name(self, column: int) -> str:
        """What messages and options call it: "column 2", if it has no heading."""
        return self.names[column] or f"column {column + 1}"

    def names_of(self, columns: Iterable[int]) -> list[str]:
        return [self.name(column) for column in columns]

    def cells(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows]

    def sample(self, column: int) -> list[Cell]:
        """Filled cells from all through a column; or its first ones, where it is so sparse that those miss."""
        stride = len(self.rows) // _SAMPLE_SIZE + 1
        spread = [row[column] for row in self.rows[::stride] if not is_missing(row[column])]
        return spread or [row[column] for row in self.rows if not is_missing(row[column])][:_SAMPLE_SIZE]

    def is_filled(self, column: int) -> bool:
        return any(not is_missing(row[column]) for row in self.rows)

    def is_numeric(self, column: int) -> bool:
        return mostly(is_number, self.sample(column))

    def is_text(self, column: int) -> bool:
        return self.is_filled(column) and not self.is_numeric(column)

    def require_units_in_headings(self) -> None:
        if multiple_in(self.title)[0] > 1 and all(multiple_in(name)[0] == 1 for name in self.names):
            mend = 'Move it to the heading of its column, as in "Population (thousands)", or multiply the figures out.'
            raise MalariafitError(f'{self.source}: the title "{self.title.strip()[:120]}" gives a unit. {mend}')

    def keeping(self, wanted: Iterable[bool], reason: Reason) -> Self:
        """The table with only the wanted rows. No row leaves a table in any other way, so each has its reason."""
        flags = list(wanted)
        rows, row_labels = list(compress(self.rows, flags)), list(compress(self.row_labels, flags))
        others = [label for label, is_wanted in zip(self.row_labels, flags, strict=True) if not is_wanted]
        return replace(self, rows=rows, row_labels=row_labels, left_out=(*self.left_out, LeftOut(reason, others)))

    def named(self, name: str) -> list[int]:
        """Columns of exactly that name; failing that, whatever the case, spacing and accents."""
        return self._spelled(name, str) or self._spelled(name, folded)

    def _spelled(self, name: str, spelling: Callable[[str], str]) -> list[int]:
        wanted = spelling(name)
        if not wanted:
            return []
        return [at for at in self.columns if wanted in map(spelling, (self.name(at), shown(self.headers[at])))]

    def find(self, name: str) -> int:
        """The one column of that name."""
        found = self.named(name)
        if not found:
            hint = nearest(name, filter(None, self.names))
            raise MalariafitError(f'{self.source}: there is no column "{name}". {hint}')
        if len(found) > 1:
            positions = " and ".join(str(column + 1) for column in found)
            raise MalariafitError(
                f'{self.source}: columns {positions} are all named "{name}". Rename or remove all but one.'
            )
        return found[0]

    def errors_in(self, columns: list[int], failures: Iterable[CellError]) -> Faults:
        """One error for each kind of failure, at its first cell, with the rows of the others."""
        faults, by_cell = Faults(), {failure.cell: failure for failure in failures}
        found = defaultdict(list)
        for index, row in enumerate(self.rows if by_cell else ()):
            for column in (column for column in columns if row[column] in by_cell):
                found[by_cell[row[column]].problem].append((index, column, by_cell[row[column]]))
        for (index, column, failure), *others in found.values():
            cells = (f'"{shown(each.cell)[:_LONGEST_QUOTED]}" in row {self.row_labels[at]}' for at, _, each in others)
            again = f" The same holds for {listed(cells, _MOST_LISTED)}." if others else ""
            faults.add(MalariafitError(f"{self.error_at(index, [column], failure)}{again}"))
        return faults

    def error_at(self, row: int, columns: list[int], failure: CellError) -> MalariafitError:
        place = f"{self.source}, row {self.row_labels[row]}, column {quoted(self.names_of(columns))}"
        return MalariafitError(f'{place}: "{shown(failure.cell)[:_LONGEST_QUOTED]}" {failure.problem}')
