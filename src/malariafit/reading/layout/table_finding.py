"""A sheet cut into its title, its column names and its rows."""

import re
from collections.abc import Callable

from malariafit.errors import Faults, MalariafitError
from malariafit.reading.account import HEADINGS, LeftOut
from malariafit.reading.calendar.ethiopian import without_ethiopian_mark
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.layout.header_row import Row, best_header_index, extent, header_index, holds_data, is_upper_row
from malariafit.reading.layout.table import Table
from malariafit.reading.numbers import is_number
from malariafit.reading.text import shown

_GREGORIAN_MARK = re.compile(r"\bG\.? ?C\b")


class NoTable(MalariafitError):
    """No row of the sheet names its columns."""


def find_table(sheet: Sheet, known_headings: Callable[[Row], int] | None = None) -> Table:
    """The sheet's table. Its header is the row with the most `known_headings`, or else is told from the data below."""
    filled = {number: row for number, row in enumerate(sheet.rows, 1) if extent(row)}
    rows = list(filled.values())
    at = best_header_index(rows, known_headings) if known_headings else header_index(rows)
    if at is None:
        raise NoTable(
            f"{sheet.name}: no table was found. It needs a row of column names, such as `month,cases`, with "
            "counts below it, separated by commas, semicolons, tabs or spaces."
        )
    header = rows[at]
    upper = rows[at - 1] if at and is_upper_row(rows[at - 1], header) else []
    width = max(extent(header), extent(upper))

    below = list(filled)[at + 1 :]
    row_numbers = [number for number in below if filled[number] not in (header, upper)]  # each page may repeat those
    if all(extent(filled[number]) == len(header) for number in row_numbers):  # a last column with no name
        width = max(width, len(header))
    if sheet.delimiter:
        _check_no_split_cells(sheet, {number: filled[number] for number in row_numbers}, width)
    headings = sorted(filled.keys() - set(row_numbers))
    return Table(
        source=sheet.name,
        title=_title(rows[:at]),
        delimiter=sheet.delimiter,
        names=_names(_padded(upper, width), _padded(header, width)),
        headers=_padded(header, width),
        rows=[_padded(filled[number], width) for number in row_numbers],
        row_labels=[sheet.row_label(number) for number in row_numbers],
        left_out=(LeftOut(HEADINGS, [sheet.row_label(number) for number in headings]),),
        widest=max((extent(filled[number]) for number in row_numbers), default=0),
    )


def _padded(row: Row, width: int) -> Row:
    if len(row) == width:
        return row
    return [*row[:width], *[""] * (width - len(row))]


def _names(upper: Row, header: Row) -> list[str]:
    """Each name after that of its group. A merged cell is saved in its first column, and reaches to a gap."""
    names = []
    group = ""
    for over, name in zip(upper, header, strict=True):
        if over != "" or name == "":
            group = shown(over)
        names.append(f"{group} {shown(name)}".strip())
    return names


def _check_no_split_cells(sheet: Sheet, rows: dict[int, Row], width: int) -> None:
    """Refuse `2020-02,1,200` under `month,cases`: a row of data with a number beyond the last column."""
    faults = Faults()
    for number, row in rows.items():
        if len(row) > width and row[0] != "" and any(map(is_number, row[width:])) and holds_data(row[:width]):
            problem = f"{sheet.name}, row {number}: has {extent(row)} cells under {width} column names."
            mend = f'Put quotation marks around any number or name that holds "{sheet.delimiter}".'
            faults.add(MalariafitError(f"{problem} {mend}"))
    faults.raise_any()


def _title(rows: list[Row]) -> str:
    """The text above the header. One in both calendars, "2011 E.C. (2018 G.C.)", settles nothing and loses its mark."""
    title = " ".join(shown(cell) for row in rows for cell in row)
    return without_ethiopian_mark(title) if _GREGORIAN_MARK.search(title) else title
