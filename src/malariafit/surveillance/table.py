"""The table within a sheet: its header, found below any titles, and its rows."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low
from typing import Self

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.calendar.ethiopian import without_ethiopian_mark
from malariafit.surveillance.calendar.month_names import month_named
from malariafit.surveillance.calendar.part_labels import is_split_year, year_text
from malariafit.surveillance.calendar.spellings import stamp
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.numbers import is_number, parse_numbers
from malariafit.surveillance.text import Cell, CellError, folded, is_missing, shown

HEADER_WITHIN = 100  # rows


@dataclass(frozen=True)
class Table:
    source: str
    title: str
    delimiter: str
    names: list[str]  # of a two-row header, both rows
    headers: list[Cell]  # the lower row alone
    rows: list[list[Cell]]
    numbers: list[int]  # of the rows, as the user's program shows them

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]

    def sample(self, index: int) -> list[Cell]:
        """Filled cells from all through a column."""
        cells = [row[index] for row in self.rows[:: len(self.rows) // 300 + 1] if not is_missing(row[index])]
        return cells or [row[index] for row in self.rows if not is_missing(row[index])][:300]

    def is_numeric(self, index: int) -> bool:
        cells = self.sample(index)
        return bool(cells) and sum(map(is_number, cells)) >= 0.6 * len(cells)

    def keeping(self, wanted: Iterable[bool]) -> Self:
        kept = [index for index, keep in enumerate(wanted) if keep]
        return replace(self, rows=[self.rows[i] for i in kept], numbers=[self.numbers[i] for i in kept])

    def named(self, name: str) -> list[int]:
        """Columns of exactly that name; failing that, whatever the case, spacing and accents."""
        for same in (str, folded):
            pairs = enumerate(zip(self.names, map(shown, self.headers), strict=True))
            if found := [index for index, pair in pairs if same(name) and same(name) in map(same, pair)]:
                return found
        return []

    def find(self, name: str) -> int:
        found = self.named(name)
        if not found:
            raise MalariafitError(
                f'{self.source}: there is no column "{name}". {nearest(name, filter(None, self.names))}'
            )
        if len(found) > 1:
            places = " and ".join(str(index + 1) for index in found)
            raise MalariafitError(
                f'{self.source}: columns {places} are all named "{name}". Rename or remove all but one.'
            )
        return found[0]

    def error(self, failure: CellError, columns: list[int], cells: list[Cell] | None = None) -> MalariafitError:
        """The failure, placed at the first cell that holds its value."""
        if cells is not None:
            row, names = cells.index(failure.cell), [self.names[index] for index in columns]
        else:
            row, index = next(
                (r, c) for r, values in enumerate(self.rows) for c in columns if values[c] == failure.cell
            )
            names = [self.names[index]]
        place = f"{self.source}, row {self.numbers[row]}, column {quoted(names)}"
        return MalariafitError(f'{place}: "{shown(failure.cell)[:80]}" {failure.problem}')

    def values(self, columns: list[int], whole: bool, decimal: str | None) -> dict[Cell, float | None]:
        try:
            return parse_numbers((row[c] for row in self.rows for c in columns), whole, decimal, self.delimiter)
        except CellError as failure:
            raise self.error(failure, columns) from None


def find_table(sheet: Sheet) -> Table:
    filled = [(number, row) for number, row in enumerate(sheet.rows, 1) if any(cell != "" for cell in row)]
    top = [row for _, row in filled[: HEADER_WITHIN + 50]]
    at = next((index for index in range(min(len(top) - 1, HEADER_WITHIN)) if _is_header(top, index)), None)
    if at is None:
        raise MalariafitError(
            f"{sheet.name}: no table was found. It needs a row of column names, such as `month,cases`, with "
            "counts below it, separated by commas, semicolons or tabs."
        )
    upper = top[at - 1] if at and _is_upper_row(top[at - 1], top[at]) else []
    width = max(_extent(top[at]), _extent(upper))
    headers, names, above = _padded(top[at], width), [], ""
    for over, own in zip(_padded(upper, width), headers, strict=True):
        above = shown(over) or (above if own != "" else "")  # a merged cell is saved in its first column
        names.append(f"{above} {shown(own)}".strip())
    body = [(number, row) for number, row in filled[at + 1 :] if row != top[at] and row != upper]
    for number, row in body if sheet.delimiter else []:
        if len(row) > width and row[0] != "" and any(map(is_number, row[width:])) and _holds_data(row[:width]):
            raise MalariafitError(
                f"{sheet.name}, row {number}: has {_extent(row)} cells under {width} column names. "
                f'Put quotation marks around any number or name that holds "{sheet.delimiter}".'
            )
    title = " ".join(shown(cell) for row in top[:at] for cell in row)
    if re.search(r"\bG\.? ?C\b", title):  # a title in both calendars settles nothing
        title = without_ethiopian_mark(title)
    return Table(
        sheet.name, title, sheet.delimiter, names, headers, [_padded(r, width) for _, r in body], [n for n, _ in body]
    )


def _padded(row: list[Cell], width: int) -> list[Cell]:
    return row if len(row) == width else (row + [""] * (width - len(row)))[:width]


def _extent(row: list[Cell]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell != ""), default=0)


def _holds_data(row: list[Cell]) -> bool:
    return any(is_number(cell) or stamp(cell) or is_split_year(cell) for cell in row if cell != "")


def _lists_periods(row: list[Cell], below: list[Cell]) -> bool:
    """Whether the row's numbers and dates are periods that head columns of counts."""
    columns = [index for index, cell in enumerate(row) if _holds_data([cell])]
    numbered = {shown(row[index]).lstrip("0") for index in columns}
    if len(columns) in (12, 52, 53) and numbered == set(map(str, range(1, len(columns) + 1))):
        return columns[0] > 0 and not _holds_data(row[:1])
    own = [stamp(year_text(row[index]) if is_split_year(row[index]) else row[index]) for index in columns]
    if len(own) < 2 or None in own:
        return False
    # A count such as 2015 can pass for a year. A row of data is given away by mixed kinds or by the row below it.
    kinds = Counter((found.kind, found.length) for found in own if found)
    under = [stamp(below[index]) if index < len(below) else None for index in columns]
    continued = any(a and b and a.kind == b.kind and abs(a.year - b.year) <= 1 for a, b in zip(own, under, strict=True))
    years = [found.year for found in own if found and found.length == 12]
    consecutive = columns[0] > 0 and len(years) == len(own) and all(abs(a - b) == 1 for a, b in pairwise(years))
    return consecutive or max(kinds.values()) > (3 if continued else 1)


def _is_header(rows: list[list[Cell]], index: int) -> bool:
    row, below = rows[index], rows[index + 1 : index + 40]
    if _holds_data(row) and not _lists_periods(row, below[0]):
        return False
    following = below[1] if len(below) > 1 else []
    data = _holds_data(below[0]) and not _lists_periods(below[0], following)
    blank = sum(not is_missing(cell) for cell in below[0]) < sum(cell != "" for cell in row) / 2
    if not data and not (blank and _holds_data(following) and not _holds_data(below[0]) and below[0][0] != ""):
        return False
    for other, after in zip(below[1:5], below[2:], strict=False):  # rows such as "Year,2020" above the real header
        named = sum(not is_missing(cell) for cell in other) >= _extent(row)
        if (
            named
            and other != row
            and not _holds_data(other)
            and _holds_data(after)
            and not month_named(shown(other[0]))
        ):
            return False
    extent = max(_extent(row), _extent(rows[index - 1]) if index else 0)
    typical = median_low(_extent(other) for other in below if _holds_data(other))
    return _extent(row) > 1 and not shown(row[0]).endswith(":") and extent >= min(typical, 3)


def _is_upper_row(above: list[Cell], header: list[Cell]) -> bool:
    """Whether the row above the header groups its columns, and is not a title."""
    texts, own = [shown(cell) for cell in above], [shown(cell) for cell in header[: _extent(header)]]
    if _extent(above) < 2 or any(re.search(r":( |$)", text) for text in texts):
        return False
    incomplete = "" in own[1:] or len(set(own)) < len(own) or own[0] == ""
    return (
        incomplete
        or texts[0] == ""
        or (_extent(above) >= len(own) and "" not in texts[: len(own)] and not _holds_data(above))
    )
