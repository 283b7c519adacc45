"""A form: the rows of a table with known columns, from all its sheets, and the faults found in them so far."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from malariafit.errors import Faults, MalariafitError, listed
from malariafit.reading.account import Account, LeftOut, Reason
from malariafit.reading.layout.accounting import columns_of
from malariafit.reading.layout.table import Table
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import Cell, folded, shown

LOCATION = "location"
_LONGEST_QUOTED = 80  # characters of a cell in a message


class Page(NamedTuple):
    """One sheet of a form."""

    table: Table
    uses: dict[int, str]  # by column
    tab: str = ""


class Row(NamedTuple):
    page: int
    label: str
    cells: dict[str, Cell]  # by the known name of their column; those that say "not reported" are absent
    headings: dict[str, str]  # as the file has them
    others: dict[str, Cell]  # the filled cells of the columns that are not used, by heading


@dataclass
class Form:
    file: str
    pages: list[Page]
    entries: list[Row]
    options: ReadingOptions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _left_out: list[tuple[Row, Reason]] = field(default_factory=list)
    _faults: dict[tuple[str, str, str], list[Row]] = field(default_factory=dict)
    _faulty: set[tuple[int, str, str]] = field(default_factory=set)  # the cells, by sheet, row and column

    @property
    def rows(self) -> range:
        return range(len(self.entries))

    def cell(self, row: int, name: str) -> Cell:
        """The cell, which is empty where the column is absent or says not reported."""
        return self.entries[row].cells.get(name, "")

    def text(self, row: int, name: str) -> str:
        return shown(self.cell(row, name))

    def heading(self, row: int, name: str) -> str:
        return self.entries[row].headings.get(name, "")

    def beside(self, row: int, pattern: str) -> tuple[str, str]:
        """The heading and text of an unused cell whose heading matches the pattern; both empty if there is none."""
        others = self.entries[row].others.items()
        return next(((name, shown(cell)) for name, cell in others if re.fullmatch(pattern, folded(name))), ("", ""))

    def fault_beside(self, row: int, heading: str, problem: str) -> None:
        """Record a fault in an unused cell, such as `beside` finds."""
        entry = self.entries[row]
        entry.cells[heading], entry.headings[heading] = entry.others[heading], heading
        self.fault(row, heading, problem)

    def leave_out(self, reasons: Mapping[int, Reason]) -> None:
        """Leave out those rows, each for its reason. The others are then renumbered."""
        self._left_out += [(self.entries[row], reason) for row, reason in reasons.items()]
        self.entries = [entry for row, entry in enumerate(self.entries) if row not in reasons]

    def fault(self, row: int, name: str, problem: str) -> None:
        """Record a cell's first fault. `problem` completes a sentence that starts with the cell's text."""
        entry = self.entries[row]
        if (entry.page, entry.label, name) not in self._faulty:
            self._faulty.add((entry.page, entry.label, name))
            self._faults.setdefault((name, self.text(row, name), problem), []).append(entry)

    def where(self, row: int) -> str:
        """The row as messages name it: "row 4", with its sheet if there are several."""
        return self._where(self.entries[row])

    def _where(self, entry: Row) -> str:
        return f"row {entry.label}" + (f' of "{self.pages[entry.page].tab}"' if len(self.pages) > 1 else "")

    def raise_faults(self) -> None:
        """Raise all the faults together, in the file's order. One that recurs is given once."""
        faults = Faults()
        in_order = sorted(self._faults.items(), key=lambda pair: (pair[1][0].page, pair[1][0].label.zfill(9)))
        for (name, text, problem), (first, *others) in in_order:
            place = f"{self.pages[first.page].table.source}, row {first.label}"
            cell = f'"{text[:_LONGEST_QUOTED]}"' if text else "the cell"
            subject = f', column "{first.headings[name]}": {cell}' if name in first.headings else f': "{text or name}"'
            again = f" The same holds for {listed(map(self._where, others))}." if others else ""
            faults.add(MalariafitError(f"{place}{subject} {problem}{again}"))
        faults.raise_any()

    @property
    def accounts(self) -> list[Account]:
        return [
            Account.of(
                table.source,
                sum(entry.page == number for entry in self.entries),
                [*table.left_out, *(LeftOut(why, [row.label]) for row, why in self._left_out if row.page == number)],
                columns_of(table, uses),
            )
            for number, (table, uses, _) in enumerate(self.pages)
        ]

    @property
    def remarks(self) -> tuple[list[str], list[str]]:
        """The form's notes and its warnings, each with those of its accounts."""
        accounts = self.accounts
        notes = [*self.notes, *(note for account in accounts for note in account.notes)]
        return list(dict.fromkeys(notes)), [*self.warnings, *(text for each in accounts for text in each.warnings)]
