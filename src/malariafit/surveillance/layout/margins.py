"""What a spreadsheet has around its data: merged cells, totals and notes."""

import re
from dataclasses import dataclass, replace

from malariafit.surveillance.calendar.month_names import month_named
from malariafit.surveillance.calendar.part_labels import is_split_year, number_in
from malariafit.surveillance.calendar.spellings import serial_date, stamp
from malariafit.surveillance.layout.header_row import Row
from malariafit.surveillance.layout.place_columns import names_places
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.time_columns import time_columns
from malariafit.surveillance.numbers import is_number, readings
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import Cell, is_total, shown

# An unlabelled total is found by adding up what stands above it, and these two bound that work.
_MOST_ROWS_SUMMED = 5000
_MOST_COLUMNS_SUMMED = 20
_NOTE = re.compile(r"[*#†]|.*[a-z]:|(source|note|fuente|fonte|nota)s?\b", re.IGNORECASE)
_MOST_NUMBERS_IN_NOTE = 1  # such as the year in `Source: MoH, 2021`
_LONGEST_PLACE_NAME = 60  # characters
_MOST_ROWS_LISTED = 8  # in a note


@dataclass(frozen=True)
class _Columns:
    """A first look at what the columns hold, taken while totals and notes are still among the rows."""

    times: set[int]
    labels: list[int]  # they tell rows apart: the times, the places, and text in the first column
    figures: list[int]
    merged: list[int]  # labels that may be written once for several rows
    may_say_total: set[int]


def tidied(table: Table, options: ReadingOptions, count_columns: set[int]) -> tuple[Table, list[str]]:
    """The table without totals and notes, and with merged cells repeated; and what was done."""
    columns = _survey(table, options.sum_rows, count_columns)
    if options.line_list:  # an empty cell is then something unknown of that case
        columns = replace(columns, merged=[])
    rows: list[Row] = []
    row_labels: list[str] = []
    totals: list[str] = []
    remarks: list[str] = []
    repeated: set[int] = set()
    block_start = 0  # the first row kept since the last total
    merged_total: list[int] = []  # the columns in which "Total" heads a block, as a merged cell
    for row_label, row in zip(table.row_labels, table.rows, strict=True):
        in_block = bool(merged_total) and all(row[column] == "" for column in merged_total)
        if not in_block:
            merged_total = _heading_a_block(row, columns)
        if in_block or _is_labelled_total(row, columns) or _is_unlabelled_total(row, rows, block_start, columns):
            totals.append(row_label)
            block_start = len(rows)
        elif _is_note(row, columns) and not (options.line_list and _filled_cells(row) > 1):
            remarks.append(row_label)
        else:
            blanks = [column for column in columns.merged if row[column] == ""]
            if rows and blanks:
                row = _filled_from(rows[-1], row, blanks)
                repeated.update(blanks)
            rows.append(row)
            row_labels.append(row_label)

    merged_names = table.names_of(sorted(repeated))
    notes = [f'Empty cells in "{name}" were taken to repeat the one above.' for name in merged_names]
    if totals:
        notes.append(f"Left out as totals: row {_listed(totals)}.")
    if remarks:
        notes.append(f"Left out as notes: row {_listed(remarks)}.")
    return replace(table, rows=rows, row_labels=row_labels), notes


def _survey(table: Table, sum_rows: bool, count_columns: set[int]) -> _Columns:
    times = time_columns(table).all - count_columns
    texts = {column for column in table.columns_except(times | count_columns) if table.is_text(column)}
    places = {column for column in texts if column == 0 or names_places(table, column)}
    labels = sorted(times | places)

    merged = [column for column in labels if table.rows[0][column] != ""]
    if labels and labels[-1] in times:  # the finest period differs in every row
        merged = [column for column in merged if column != labels[-1]]

    may_say_total = {0, *labels}
    if sum_rows:  # a "Total" among the age groups would be added to them
        may_say_total |= texts
    return _Columns(times, labels, table.columns_except(times | texts), merged, may_say_total)


def _is_labelled_total(row: Row, columns: _Columns) -> bool:
    """A row such as `Total,1207`."""
    return any(is_total(row[column], among_periods=column in columns.times) for column in columns.may_say_total)


def _heading_a_block(row: Row, columns: _Columns) -> list[int]:
    """The merged columns of places that say "Total" in a row which has a period, such as `Total,2015,1207`."""
    if not any(_speaks_of_time(row[column]) for column in columns.times):
        return []
    return [column for column in columns.merged if column not in columns.times and is_total(row[column])]


def _filled_cells(row: Row) -> int:
    return len(row) - row.count("")


def _is_unlabelled_total(row: Row, above: list[Row], block_start: int, columns: _Columns) -> bool:
    """A row such as `,1207`, whose figures are the sums of its block or of all the rows above it."""
    if not columns.labels:
        return False
    last_label = columns.labels[-1]
    may_be_merged_place = columns.times and last_label not in columns.times
    if row[last_label] != "" or may_be_merged_place:
        return False
    return _adds_up(row, above[block_start:], columns.figures) or _adds_up(row, above, columns.figures)


def _adds_up(row: Row, above: list[Row], figures: list[int]) -> bool:
    """Whether the row has figures other than zero, and at least half of those are the sums of the rows above."""
    if not 1 < len(above) < _MOST_ROWS_SUMMED:
        return False
    compared = [column for column in figures[:_MOST_COLUMNS_SUMMED] if _figure(row[column])]
    sums = [column for column in compared if _figure(row[column]) == _column_sum(above, column)]
    return bool(sums) and len(sums) >= len(compared) / 2


def _column_sum(rows: list[Row], column: int) -> float:
    return sum(_figure(row[column]) for row in rows)


def _figure(cell: Cell) -> float:
    """The cell's number, taking 1.200 for the larger of its readings; zero where it has none."""
    if isinstance(cell, float):
        return cell
    return max(readings(shown(cell)).values(), default=0.0)


def _is_note(row: Row, columns: _Columns) -> bool:
    """A row such as `* provisional`. One without figures may still be a period or a place that reported nothing."""
    if any(_speaks_of_time(row[column]) for column in columns.times):
        return False
    opening = next((shown(cell) for cell in row if cell != ""), "")
    numbers = sum(is_number(row[column]) for column in columns.figures)
    if _NOTE.match(opening):
        return numbers <= _MOST_NUMBERS_IN_NOTE
    if numbers:
        return False
    lacks_its_period = bool(columns.times)
    return lacks_its_period or _is_sentence(opening)


def _speaks_of_time(cell: Cell) -> bool:
    """A period or any part of one: 2020-03, 43831, March, Q1 or 2018/19."""
    if stamp(serial_date(cell)):
        return True
    return bool(month_named(shown(cell)) or number_in(cell) or is_split_year(cell))


def _is_sentence(text: str) -> bool:
    return len(text) > _LONGEST_PLACE_NAME or text.endswith(".")


def _filled_from(above: Row, row: Row, blanks: list[int]) -> Row:
    filled = row.copy()
    for column in blanks:
        filled[column] = above[column]
    return filled


def _listed(row_labels: list[str]) -> str:
    first = ", ".join(row_labels[:_MOST_ROWS_LISTED])
    more = len(row_labels) - _MOST_ROWS_LISTED
    return f"{first} and {more} more" if more > 0 else first
