"""What a spreadsheet has around its data: merged cells, totals and notes."""

import re
from dataclasses import replace

from malariafit.errors import MalariafitError, nearest
from malariafit.surveillance.calendar.month_names import month_named
from malariafit.surveillance.calendar.part_labels import is_split_year, number_in
from malariafit.surveillance.calendar.spellings import serial_date, stamp
from malariafit.surveillance.columns import names_places
from malariafit.surveillance.numbers import is_number, readings
from malariafit.surveillance.table import Table
from malariafit.surveillance.text import Cell, is_total, shown
from malariafit.surveillance.timing import time_columns

MOST_SUMMED = 5000  # rows that an unlabelled total is checked against
_NOTE = re.compile(r"(?i)[*#†]|.*[a-z]:|(source|note|fuente|fonte|nota)s?\b")


def tidied(table: Table, sum_rows: bool, counts: set[int]) -> tuple[Table, list[str]]:
    """The table without totals and notes, and with merged cells repeated; and what was done."""
    dated, parts = time_columns(table)
    times, columns = {*dated, *parts.values()} - counts, range(len(table.names))
    texts = [
        index
        for index in columns
        if index not in times | counts and table.sample(index) and not table.is_numeric(index)
    ]
    labels = sorted({*times, *(index for index in texts if index == 0 or names_places(table, index))})
    figures = [index for index in columns if index not in times and index not in texts]
    merged = [i for i in labels if table.rows[0][i] != "" and not (i == labels[-1] and i in times)]
    watched = {0, *labels, *(texts if sum_rows else ())}
    rows: list[list[Cell]] = []
    numbers: list[int] = []
    dropped: dict[str, list[int]] = {"totals": [], "notes": []}
    block, filled = 0, set[int]()
    for number, row in zip(table.numbers, table.rows, strict=True):
        unlabelled = (
            labels
            and row[labels[-1]] == ""
            and (labels[-1] in times or not times)
            and any(_adds_up(row, part, figures) for part in (rows[block:], rows) if len(part) < MOST_SUMMED)
        )
        if unlabelled or any(is_total(row[index], index in times) for index in watched):
            dropped["totals"].append(number)
            block = len(rows)
        elif _is_note(row, figures, times):
            dropped["notes"].append(number)
        else:
            if rows and (blank := [index for index in merged if row[index] == ""]):
                filled |= set(blank)
                row = [rows[-1][index] if index in blank else cell for index, cell in enumerate(row)]
            rows.append(row)
            numbers.append(number)
    notes = [f'Empty cells in "{table.names[index]}" were taken to repeat the one above.' for index in sorted(filled)]
    for why, which in dropped.items():
        more = f" and {len(which) - 8} more" if len(which) > 8 else ""
        notes += [f"Left out as {why}: row {', '.join(map(str, which[:8]))}{more}."] * bool(which)
    return replace(table, rows=rows, numbers=numbers), notes


def _is_note(row: list[Cell], figures: list[int], times: set[int]) -> bool:
    """A row without figures may still be a period or a place that reported nothing."""
    if any(
        stamp(serial_date(row[i])) or month_named(shown(row[i])) or number_in(row[i]) or is_split_year(row[i])
        for i in times
    ):
        return False
    first, count = next((shown(cell) for cell in row if cell != ""), ""), sum(is_number(row[i]) for i in figures)
    if _NOTE.match(first):
        return count < 2
    return not count and bool(times or len(first) > 60 or first.endswith("."))


def _adds_up(row: list[Cell], above: list[list[Cell]], figures: list[int]) -> bool:
    """Whether some figure of the row is the sum of those above it, and most of its figures are."""

    def value(cell: Cell) -> float:
        return cell if isinstance(cell, float) else max(readings(shown(cell)).values(), default=0.0)

    matches = (
        [value(row[i]) == sum(value(other[i]) for other in above) for i in figures[:20] if value(row[i])]
        if len(above) > 1
        else []
    )
    return any(matches) and 2 * sum(matches) >= len(matches)


def filtered(table: Table, conditions: list[str]) -> Table:
    wanted: dict[int, list[str]] = {}
    for name, value in (condition.split("=", 1) for condition in conditions):
        wanted.setdefault(table.find(name.strip()), []).append(value.strip())
    for index, values in wanted.items():
        texts = [shown(cell) for cell in table.column(index)]
        present, keys = {text.casefold() for text in texts}, {value.casefold() for value in values}
        if absent := [value for value in values if value.casefold() not in present]:
            hint = nearest(absent[0], dict.fromkeys(texts))
            raise MalariafitError(f'{table.source}: no row has "{absent[0]}" in "{table.names[index]}". {hint}')
        table = table.keeping(text.casefold() in keys for text in texts)
    return table
