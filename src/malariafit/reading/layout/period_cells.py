"""One period cell for each row, made from the column or columns that give the period."""

import re
from collections.abc import Sequence

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.calendar.ethiopian import has_ethiopian_mark
from malariafit.reading.calendar.joining import joined
from malariafit.reading.calendar.part_labels import is_split_year, year_text
from malariafit.reading.calendar.spellings import serial_date, stamp
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.time_columns import PART_NAMES, YEAR_AND_WEEK, part_of, time_words
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import Cell, folded, shown

WITHIN_YEAR = ("month", "week", "quarter")
_PARTS_BY_POSITION = ("year", "month", "day")  # for columns whose cells do not show their part
_CELLS_SEARCHED = 3  # of a column, for an E.C. mark: a column that marks its cells marks them all


def period_cells(table: Table, columns: list[int], options: ReadingOptions) -> tuple[list[Cell], list[str]]:
    """A period cell for each row, and what was assumed."""
    parts = {part_of(table, at) or usual: at for at, usual in zip(columns, _PARTS_BY_POSITION, strict=False)}
    within = next((part for part in WITHIN_YEAR if part in parts), None)
    title_year = _year_in_title(table)
    if len(columns) == 1 and not (within and title_year):
        return _from_one_column(table, columns[0])

    lacks_year = len(columns) > 1 and "year" not in parts
    if within is None or lacks_year:
        raise MalariafitError(
            f"{table.source}: {quoted(table.names_of(columns))} do not make a period. "
            "Give --period once, or once for the year and once for the month, week or quarter."
        )
    if within != "month" and "efy" in folded(" ".join(table.names_of(columns))).split():  # counted from July
        raise MalariafitError(
            f"{table.source}: an Ethiopian fiscal {within} is not a calendar one. Give dates or months."
        )

    labels = table.cells(parts[within])
    years: list[Cell] = table.cells(parts["year"]) if "year" in parts else [title_year] * len(labels)
    cells, notes = joined_cells(table, list(zip(years, labels, strict=True)), within, columns, options)
    if "year" not in parts:
        notes.append(f"The year {title_year} is from the title.")
    if within == "month" and "day" in parts:
        cells = list(map(_with_day, cells, table.cells(parts["day"])))
    for row, label in enumerate(labels):
        if label == "":  # the year alone would pass for a period
            cells[row] = ""
    return cells, notes


def joined_cells(
    table: Table, pairs: Sequence[tuple[Cell, Cell]], part: str, columns: list[int], options: ReadingOptions
) -> tuple[list[Cell], list[str]]:
    """A period cell for each (year, `part`), in the calendar that the options, the title or the columns show."""
    try:
        return joined(pairs, part, _is_ethiopian(table, columns, options))
    except MalariafitError as error:
        raise MalariafitError(f"{table.source}: {error}") from None


def _is_ethiopian(table: Table, columns: list[int], options: ReadingOptions) -> bool:
    if options.calendar:
        return options.calendar == "ethiopian"
    texts = [table.title, *table.names_of(columns)]
    for column in columns:
        texts += map(shown, table.sample(column)[:_CELLS_SEARCHED])
    return has_ethiopian_mark(" ".join(texts))


def _year_in_title(table: Table) -> str:
    """2020 for "Malaria cases, 2020". It is empty where the title has no year, or several."""
    years = set(re.findall(r"\b(?:19|20)\d\d\b", table.title))
    return years.pop() if len(years) == 1 else ""


def _with_day(month: Cell, day: Cell) -> Cell:
    found = stamp(month)
    return f"{found.year}-{found.month}-{shown(day)}" if found else month


def _from_one_column(table: Table, column: int) -> tuple[list[Cell], list[str]]:
    cells = table.cells(column)
    if _are_split_years(set(table.sample(column))):
        note = "Years such as 2018/19 were dated as the first of their two calendar years."
        return [year_text(cell) for cell in cells], [note]
    name = time_words(table, column)
    if name & PART_NAMES["week"]:
        respelled = {cell: _as_week(cell) for cell in set(cells)}
    elif part_of(table, column) == "year":
        respelled = {cell: year_text(cell) for cell in set(cells)}
    elif name:
        respelled = {cell: serial_date(cell) for cell in set(cells)}
    else:
        return cells, []
    return [respelled[cell] for cell in cells], []


def _are_split_years(cells: set[Cell]) -> bool:
    """2010/11 and 2011/12, but neither 2011/12 alone nor beside 2011/11: those are months."""
    if len(cells) < 2 or not any(map(is_split_year, cells)):
        return False
    with_year = [cell for cell in cells if re.search(r"\d{4}", shown(cell))]
    return all(map(is_split_year, with_year))


def _as_week(cell: Cell) -> Cell:
    """2020W12 for 202012, and a date for a spreadsheet's day number."""
    match = YEAR_AND_WEEK.fullmatch(shown(cell))
    return f"{match['year']}W{match['week']}" if match else serial_date(cell)
