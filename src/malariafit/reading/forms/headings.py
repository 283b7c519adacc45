"""Which column holds what, in a table whose headings may be ours or the user's own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.layout.table import Table
from malariafit.reading.numbers import multiple_in
from malariafit.reading.text import Cell, folded, shown

_UNIT = re.compile(r"\(.*\)|%")


@dataclass(frozen=True)
class Field:
    name: str
    also: Sequence[str] = ()  # patterns of other headings, folded, with the likeliest first
    is_required: bool = False
    unless: str = ""  # the field that can stand in for a required one
    dates: str | None = None  # any column of dates will do for it: always if "", or else beside the field named here

    def rank(self, heading: Cell) -> int | None:
        """How well the heading fits: 0 for the field's own name, more for less likely ones, and None if not at all."""
        patterns = [re.escape(folded(self.name)), *self.also]
        return next((rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, _key(heading))), None)


def _key(heading: Cell) -> str:
    """The heading as it is compared, folded and without its unit: "coverage" for "Coverage (%)"."""
    return folded(multiple_in(_UNIT.sub("", shown(heading)))[1])


def columns_by_field(table: Table, fields: Sequence[Field]) -> dict[str, list[int]]:
    """The column with each field's own name; or else all with its other headings, the likeliest first."""
    ranks = {field.name: _ranks(table, field) for field in fields}
    taken = {column for by_column in ranks.values() for column, rank in by_column.items() if rank == 0}
    found = {}
    for name, by_column in ranks.items():
        exact = [column for column, rank in by_column.items() if rank == 0]
        columns = exact or sorted(by_column.keys() - taken, key=by_column.__getitem__)
        if len(columns) > 1 and by_column[columns[0]] == by_column[columns[1]]:
            both = quoted(table.names_of(columns[:2]))
            raise MalariafitError(f'{table.source}: {both} could both give the {name}. Name only one of them "{name}".')
        if columns:
            found[name] = columns
            taken.update(columns)
    return found


def _ranks(table: Table, field: Field) -> dict[int, int]:
    """The field's rank for each column that fits it. Under a header of two rows, the lower row alone may name it."""
    ranks = ((at, field.rank(text)) for at in table.columns for text in (table.names[at], table.headers[at]))
    return {column: rank for column, rank in ranks if rank is not None}


def check_none_is_misspelt(table: Table, unused: list[int], absent: list[str]) -> None:
    for heading in table.names_of(unused):
        if close := get_close_matches(_key(heading).replace(" ", "_"), absent, n=1, cutoff=0.85):
            raise MalariafitError(f'{table.source}: the column "{heading}" is not known. Did you mean "{close[0]}"?')
