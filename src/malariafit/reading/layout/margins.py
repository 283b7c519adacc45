"""What a spreadsheet has around its data: merged cells, totals and notes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from malariafit.errors import listed
from malariafit.reading.account import NO_PERIOD, NOTES, TOTALS, Reason
from malariafit.reading.calendar.month_names import month_named
from malariafit.reading.calendar.part_labels import is_split_year, number_in
from malariafit.reading.calendar.spellings import serial_date, stamp
from malariafit.reading.layout.header_row import Row
from malariafit.reading.layout.named_totals import Roles, are_sums, figure
from malariafit.reading.layout.place_columns import names_places
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.time_columns import time_columns
from malariafit.reading.layout.vocabulary import INDICATORS
from malariafit.reading.numbers import is_number
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import Cell, folded, is_total, shown
from malariafit.remarks import Remark

# An unlabelled total is found by adding up what stands above it, and these two bound that work.
_MOST_ROWS_SUMMED = 5000
_MOST_COLUMNS_SUMMED = 20
NOTE = re.compile(r"[*#†]|.*[a-z]:|(source|note|fuente|fonte|nota)s?\b", re.IGNORECASE)
_MOST_NUMBERS_IN_NOTE = 1  # such as the year in `Source: MoH, 2021`
_LONGEST_PLACE_NAME = 60  # characters


@dataclass(frozen=True)
class _Columns(Roles):
    labels: list[int]  # they tell rows apart: the times, the places, and text in the first column
    merged: list[int]  # labels that may be written once for several rows
    may_say_total: list[int]


@dataclass
class _Sorted:
    """The table's rows with merged cells repeated, and which of them are totals or notes, by index."""

    rows: list[Row] = field(default_factory=list)
    reasons: dict[int, Reason] = field(default_factory=dict)  # for leaving it out
    labelled: dict[int, int] = field(default_factory=dict)  # as a total, in that column
    repeated: set[int] = field(default_factory=set)  # the columns in which an empty cell was filled


def tidied(table: Table, options: ReadingOptions, count_columns: set[int]) -> tuple[Table, list[str], list[Remark]]:
    """The table without totals and notes, and with merged cells repeated; with notes, and warnings."""
    table.require_units_in_headings()
    columns = _survey(table, options, count_columns)
    found = _sorted(table, columns, is_a_line_list=bool(options.line_list))
    asked_for = {folded(text.partition("=")[2]) for text in options.where} | set(map(folded, options.location))
    unequal = []
    for index, is_sum in _verdicts(found, columns):
        row, column = found.rows[index], found.labelled[index]
        if _lacks_its_period(row, column, columns):
            found.reasons[index] = TOTALS if is_sum else NO_PERIOD
            unequal += [table.row_labels[index]] if is_sum is False and is_total(row[column]) else []
        elif is_sum and folded(shown(row[column])) not in asked_for:
            found.reasons[index] = TOTALS

    table, reasons = replace(table, rows=found.rows), [found.reasons.get(index) for index in range(len(found.rows))]
    for reason in dict.fromkeys(found.reasons.values()):
        table = table.keeping((each != reason for each in reasons), reason)
        reasons = [each for each in reasons if each != reason]
    merged_names = table.names_of(sorted(found.repeated))
    notes = [f'Empty cells in "{name}" were taken to repeat the one above.' for name in merged_names]
    warning = (
        f"The total in row {listed(unequal)} is not the sum of the rows beside it. It is not used. Check that no row "
        "is missing or mistyped."
    )
    return table, notes, [Remark("unequal total", warning)] if unequal else []


def _survey(table: Table, options: ReadingOptions, count_columns: set[int]) -> _Columns:
    times = time_columns(table).all - count_columns
    texts = {column for column in table.columns_except(times | count_columns) if table.is_text(column)}
    places = {column for column in texts if column == 0 or names_places(table, column)}
    labels = sorted(times | places)

    # DHIS2 leaves a lower level's column empty in the row of a higher unit.
    of_dhis2 = {column for column in places if folded(table.names[column]).startswith("orgunitlevel")}
    merged = [column for column in labels if table.rows[0][column] != "" and column not in of_dhis2]
    if labels and labels[-1] in times:  # the finest period differs in every row
        merged = [column for column in merged if column != labels[-1]]
    if options.line_list:  # an empty cell is then something unknown of that case
        merged = []

    # A "Total" among the age groups would be added to them. One among the items is for the user to choose.
    items = {column for column in texts if folded(table.names[column]) in INDICATORS}
    may_say_total = sorted({0, *labels, *(texts if options.sum_rows else ())} - items)
    figures = table.columns_except(times | texts)
    return _Columns(times, places - items, texts, figures, count_columns, labels, merged, may_say_total)


def _sorted(table: Table, columns: _Columns, is_a_line_list: bool) -> _Sorted:
    found, ordinary, block_start = _Sorted(), list[Row](), 0  # a block is the ordinary rows since the last total
    above: Row | None = None
    for index, row in enumerate(table.rows):
        label = _total_label(row, columns)
        if label is None and _is_unlabelled_total(row, ordinary, block_start, columns):
            found.reasons[index], block_start = TOTALS, len(ordinary)
        elif label is None and _is_note(row, columns) and not (is_a_line_list and len(row) - row.count("") > 1):
            found.reasons[index] = NOTES
        else:
            blanks = [column for column in columns.merged if row[column] == "" and (label is None or column < label)]
            if above and blanks:
                row = [above[column] if column in blanks else cell for column, cell in enumerate(row)]
                found.repeated.update(blanks)
                label = _total_label(row, columns)
            if label is None:
                ordinary.append(row)
            else:
                found.labelled[index], block_start = label, len(ordinary)
            if label is None or (columns.times and not _lacks_its_period(row, label, columns)):
                above = row
        found.rows.append(row)
    return found


def _verdicts(found: _Sorted, columns: _Columns) -> Iterator[tuple[int, bool | None]]:
    """Whether each row that is labelled as a total is one. Notes and unlabelled totals are no part of any sum."""
    kept = [index for index in range(len(found.rows)) if index not in found.reasons] if found.labelled else []
    labelled = {at: found.labelled[index] for at, index in enumerate(kept) if index in found.labelled}
    for at, is_sum in are_sums([found.rows[index] for index in kept], labelled, columns).items():
        yield kept[at], is_sum


def _total_label(row: Row, columns: _Columns) -> int | None:
    """The column that says "Total", as the first does in `Total,1207`."""
    return next((at for at in columns.may_say_total if is_total(row[at], among_periods=at in columns.times)), None)


def _lacks_its_period(row: Row, label: int, columns: _Columns) -> bool:
    """Whether the row has no period of its own, as `2020,Total,1207` and `Total,,1207`, and so cannot be a count."""
    return label in columns.times or (bool(columns.times) and not _speaks_of_time(row[max(columns.times)]))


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
    compared = [column for column in figures[:_MOST_COLUMNS_SUMMED] if figure(row[column])]
    sums = [column for column in compared if figure(row[column]) == sum(figure(other[column]) for other in above)]
    return bool(sums) and len(sums) >= len(compared) / 2


def _is_note(row: Row, columns: _Columns) -> bool:
    """A row such as `* provisional`. One without figures may still be a period or a place that reported nothing."""
    if any(_speaks_of_time(row[column]) for column in columns.times):
        return False
    opening = next((shown(cell) for cell in row if cell != ""), "")
    numbers = sum(is_number(row[column]) for column in columns.figures)
    if NOTE.match(opening):
        return numbers <= _MOST_NUMBERS_IN_NOTE
    if numbers:
        return False
    lacks_its_period = bool(columns.times)
    return lacks_its_period or len(opening) > _LONGEST_PLACE_NAME or opening.endswith(".")


def _speaks_of_time(cell: Cell) -> bool:
    """A period or any part of one: 2020-03, 43831, March, Q1 or 2018/19."""
    return bool(stamp(serial_date(cell)) or month_named(shown(cell)) or number_in(cell) or is_split_year(cell))
