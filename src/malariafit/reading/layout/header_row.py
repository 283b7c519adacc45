"""Which row names the columns, among the titles above it and the data below."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from statistics import median_low

from malariafit.reading.calendar.month_names import month_named
from malariafit.reading.calendar.part_labels import is_period, is_split_year, year_text
from malariafit.reading.calendar.spellings import stamp
from malariafit.reading.calendar.stamp import Stamp
from malariafit.reading.layout.table import mostly
from malariafit.reading.numbers import is_number
from malariafit.reading.text import Cell, is_missing, shown, words

Row = list[Cell]

PART_BY_COUNT = {12: "month", 52: "week", 53: "week"}  # what columns that are numbered from 1 stand for
_CAPTIONS = {"year", "period", "date", "month", "annee", "ano", "exported", "generated", "from", "to"}
_HEADER_WITHIN = 100  # filled rows from the top
_ROWS_COMPARED = 39  # below a candidate: enough to show how wide the data is
_RIVAL_WITHIN = 4  # rows, after a candidate's first row of data, in which the real header is looked for
_WIDE_ENOUGH = 3  # cells: such a row can head data of any width, since some columns have no name
_MOST_YEARS_BY_CHANCE = 3  # counts in one row of data that look like years


def header_index(rows: list[Row]) -> int | None:
    """The index of the first of the filled rows that is a header."""
    for index in range(min(len(rows) - 1, _HEADER_WITHIN)):
        above = rows[index - 1] if index else []
        below = rows[index + 1 : index + 1 + _ROWS_COMPARED]
        if _is_header(rows[index], above, below):
            return index
    return None


def best_header_index(rows: list[Row], known_headings: Callable[[Row], int]) -> int | None:
    """The first of the filled rows that has the most known headings."""
    known = [known_headings(row) for row in rows[:_HEADER_WITHIN]]
    return known.index(max(known)) if any(known) else None


def is_upper_row(above: Row, header: Row) -> bool:
    """Whether the row above the header groups its columns, as `,Malaria,,Other` does, and is not a title."""
    texts = [shown(cell) for cell in above]
    names = [shown(cell) for cell in header[: extent(header)]]
    has_caption = any(re.search(r":( |$)", text) for text in texts)  # such as "District:" or "Year: 2020"
    if extent(above) < 2 or has_caption:
        return False
    header_is_incomplete = "" in names or len(set(names)) < len(names)
    if header_is_incomplete or texts[0] == "":
        return True
    covers_every_column = extent(above) >= len(names) and "" not in texts[: len(names)]
    return covers_every_column and not holds_data(above)


def extent(row: Row) -> int:
    """The row's width without the empty cells at its end."""
    width = len(row)
    while width and row[width - 1] == "":
        width -= 1
    return width


def holds_data(row: Row) -> bool:
    return any(map(_is_number_or_period, row))


def _is_number_or_period(cell: Cell) -> bool:
    return cell != "" and (is_number(cell) or is_period(cell))


def _is_header(row: Row, above: Row, below: list[Row]) -> bool:
    is_data = holds_data(row) and not _lists_periods(row, below[0]) and not _names_one_period(row, below)
    if is_data or not _data_follows(row, below) or _has_rival(row, below):
        return False
    if extent(row) < 2 or shown(row[0]).endswith(":"):
        return False
    data_width = median_low(extent(other) for other in below if holds_data(other))
    return max(extent(row), extent(above)) >= min(data_width, _WIDE_ENOUGH)


def _names_one_period(row: Row, below: list[Row]) -> bool:
    """Names, and one period over counts, as in `district,2021`; but not the caption `Year,2021`."""
    figures = [column for column, cell in enumerate(row) if _is_number_or_period(cell)]
    if len(figures) != 1:
        return False
    column = figures[0]
    if not stamp(row[column]) or (column and words(shown(row[column - 1])) & _CAPTIONS):
        return False
    under = [other[column] for other in below if len(other) > column and other[column] != ""]
    return bool(under) and all(map(is_number, under[:_RIVAL_WITHIN])) and not mostly(stamp, under)


def _data_follows(row: Row, below: list[Row]) -> bool:
    """Whether data starts in the next row, or after one row of a place or month that reported nothing."""
    first = below[0]
    second = below[1] if len(below) > 1 else []
    if holds_data(first):
        return not _lists_periods(first, second)
    return _reported_nothing(first, row) and holds_data(second)


def _reported_nothing(row: Row, header: Row) -> bool:
    """A label with mostly empty cells beside it, such as `North,,n/a,`."""
    names = len(header) - header.count("")
    return row[0] != "" and _reported_cells(row) < names / 2


def _reported_cells(row: Row) -> int:
    return sum(not is_missing(cell) for cell in row)


def _has_rival(row: Row, below: list[Row]) -> bool:
    """Whether the real header stands a little lower, as `month,cases` does under `Country,Rwanda` and `Year,2020`."""
    pairs = pairwise(below[1 : _RIVAL_WITHIN + 2])
    return any(other != row and _could_name_columns(other, extent(row)) and holds_data(after) for other, after in pairs)


def _could_name_columns(row: Row, width: int) -> bool:
    """Words across the whole width. A row that starts with a month's name is data, even without numbers."""
    return _reported_cells(row) >= width and not holds_data(row) and month_named(shown(row[0])) is None


def _lists_periods(row: Row, below: Row) -> bool:
    """Whether the row's numbers and dates are periods that head columns of counts, as in `district,2019,2020`."""
    columns = [column for column, cell in enumerate(row) if _is_number_or_period(cell)]
    cells = [row[column] for column in columns]
    starts_with_label = 0 not in columns
    if _number_a_year(cells):
        return starts_with_label
    stamps = [found for cell in cells if (found := stamp(year_text(cell) if is_split_year(cell) else cell))]
    if len(stamps) < 2 or len(stamps) < len(cells):
        return False
    if starts_with_label and _are_consecutive_years(stamps):
        return True
    # A count such as 2015 can pass for a year. A row of data is given away by mixed forms or by the row below it.
    most_alike = max(Counter(found.form for found in stamps).values())
    if _continue_below(dict(zip(columns, stamps, strict=True)), below):
        return most_alike > _MOST_YEARS_BY_CHANCE
    return most_alike > 1


def _number_a_year(cells: list[Cell]) -> bool:
    """The numbers of a year's months or weeks, in any order: 1 to 12, or 01 to 52."""
    if len(cells) not in PART_BY_COUNT:
        return False
    numbers = {shown(cell).lstrip("0") for cell in cells}
    return numbers == {str(number) for number in range(1, len(cells) + 1)}


def _are_consecutive_years(stamps: list[Stamp]) -> bool:
    are_years = all(found.is_year for found in stamps)
    return are_years and all(abs(left.year - right.year) == 1 for left, right in pairwise(stamps))


def _continue_below(stamps: dict[int, Stamp], below: Row) -> bool:
    """Whether some column goes on with a like period, as 2020-02 under 2020-01."""
    for column, upper in stamps.items():
        lower = stamp(below[column]) if column < len(below) else None
        if lower and lower.kind == upper.kind and abs(lower.year - upper.year) <= 1:
            return True
    return False
