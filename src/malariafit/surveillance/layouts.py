"""A table in any layout to records of place, period and count."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance import columns as roles
from malariafit.surveillance.months import month_named
from malariafit.surveillance.numbers import CellError, is_number
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.periods import Period, parse_periods
from malariafit.surveillance.stamps import ETHIOPIAN_MARK, stamp
from malariafit.surveillance.table import Table
from malariafit.surveillance.text import Cell, folded, is_missing, is_total, shown, words
from malariafit.surveillance.timing import (
    Heading,
    filled_down,
    headings,
    joined,
    part_of,
    period_cells,
    period_columns,
    year_text,
)


class Record(NamedTuple):
    location: str
    period: Period
    cases: float | None
    row: int  # of the table


@dataclass
class Reading:
    """A table as understood so far. Each step narrows its rows or adds to its notes."""

    table: Table
    options: ReadingOptions
    places: list[int] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    covariates: dict[str, int] = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    ragged: bool = False  # a grid of whole years, whose first and last may be partly outside the series

    def locations(self) -> list[str]:
        columns = [self.table.column(index) for index in self.places]
        if len(columns) == 1 and "" in columns[0] and columns[0][0] != "":
            columns = [filled_down(columns[0])]
            self.note("An empty place was taken to repeat the one above it.")
        names = [" / ".join(shown(cell) for cell in cells if cell != "") for cells in zip(*columns, strict=True)]
        return names or [""] * len(self.table.rows)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def keep_rows(self, wanted: list[bool], why: str) -> None:
        if dropped := [number for number, keep in zip(self.table.numbers, wanted, strict=True) if not keep]:
            more = f" and {len(dropped) - 8} more" if len(dropped) > 8 else ""
            self.note(f"Left out as {why}: row {', '.join(map(str, dropped[:8]))}{more}.")
            self.table = self.table.keeping(wanted)


def understood(table: Table, options: ReadingOptions, counts: bool = True) -> Reading:
    """The table's records. With `counts` false it is a table of covariates, and its records have no count."""
    reading = Reading(_filtered(table, options.where), options)
    found = [] if options.period and not headings(table) or not counts else headings(table)
    if found:
        _periods_across(reading, found)
    else:
        _periods_down(reading, counts)
    if reading.places:
        reading.note(f"Places are from {quoted(table.names[index] for index in reading.places)}.")
    return reading


def _filtered(table: Table, conditions: list[str]) -> Table:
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


def _drop_margins(reading: Reading, labels: list[int]) -> None:
    """Totals and notes, which have no period and no place of their own."""
    rows = reading.table.rows
    reading.keep_rows([not any(is_total(row[index]) for index in {0, *labels}) for row in rows], "totals")
    rows = reading.table.rows
    reading.keep_rows(
        [any(is_number(row[i]) for i in reading.counts) or _labelled(reading, row, labels) for row in rows], "notes"
    )


def _labelled(reading: Reading, row: list[Cell], labels: list[int]) -> bool:
    """Whether a row without numbers still belongs to the table: a period or a place that reported nothing."""
    if times := [index for index in labels if index not in reading.places]:
        return any(stamp(row[i]) or is_number(row[i]) or month_named(shown(row[i])) for i in times)
    text = " ".join(shown(row[index]) for index in labels)
    return (
        all(is_missing(row[index]) for index in reading.counts)
        and 0 < len(text) < 60
        and not (":" in text or text[0] in "*#†")
    )


def _wanted_places(reading: Reading, labels: list[int]) -> list[str]:
    """Narrow the table to the places asked for, so that a slip elsewhere does no harm. Returns each row's place."""
    _drop_margins(reading, labels + reading.places)
    table, names = reading.table, reading.locations()
    for index, name in enumerate(table.names):
        kinds = {shown(cell) for cell in table.column(index)} if folded(name) in roles.INDICATORS else set()
        if len(kinds) > 1 and index not in labels + reading.counts and not reading.options.sum_rows:
            raise MalariafitError(
                f'{table.source}: "{name}" holds {quoted(sorted(kinds))}. Choose with --where "{name}=VALUE", '
                "or add them up with --sum-rows."
            )
    if reading.options.location and reading.places:
        wanted = {folded(name) or name for name in reading.options.location}
        keep = [bool({folded(name) or name, folded(name.rpartition(" / ")[2])} & wanted) for name in names]
        if any(keep):  # with several files, a place may be in only some
            reading.table, names = table.keeping(keep), [name for name, kept in zip(names, keep, strict=True) if kept]
    return names


def _periods(reading: Reading, cells: list[Cell], columns: list[int], by_row: bool) -> dict[Cell, Period]:
    table = reading.table
    try:
        periods, notes = parse_periods(cells, reading.options, " ".join(table.names[i] for i in columns), table.title)
    except CellError as failure:
        if by_row:
            raise table.error(failure, columns, cells) from None
        raise MalariafitError(f'{table.source}: the period "{shown(failure.cell)}" {failure.problem}') from None
    for text in notes:
        reading.note(text)
    return periods


def _counts(reading: Reading) -> dict[Cell, float | None]:
    values = reading.table.values(reading.counts, True, reading.options.decimal)
    for cell, value in values.items():
        if value is not None and not (0 <= value < 1e12 and abs(value - round(value)) < 1e-6):
            problem = (
                "is not a count of cases. Correct it, leave it empty if it was not reported, or choose another "
                "column with --cases."
            )
            raise reading.table.error(CellError(cell, problem), reading.counts)
    return {cell: value if value is None else float(round(value)) for cell, value in values.items()}


def _summed(reading: Reading, parts: list[float | None]) -> float | None:
    if len(parts) == 1:
        return parts[0]
    known = [part for part in parts if part is not None]
    if 0 < len(known) < len(parts):
        reading.note("Where only some of the summed columns are empty, the others were added up.")
    return sum(known) if known else None


def _periods_down(reading: Reading, counts: bool) -> None:
    table, options = reading.table, reading.options
    times, timely = period_columns(table, options)
    if not times:
        raise MalariafitError(
            f"{table.source}: none of {quoted(filter(None, table.names))} holds periods such as 2024-03. Name the "
            "column with --period, twice if year and month stand apart."
        )
    reading.places = [] if options.locations_as_columns else roles.location_columns(table, options, timely)
    reading.covariates, notes = roles.covariate_columns(table, options, timely)
    reading.notes += notes
    free = [i for i in range(len(table.names)) if i not in {*timely, *reading.places, *reading.covariates.values()}]
    groups = _count_columns(reading, free) if counts else {"": []}
    reading.counts = [index for columns in groups.values() for index in columns]
    names = _wanted_places(reading, times)
    cells = period_cells(reading.table, times)
    if cells and cells[-1] == "" and _is_unlabelled_total(reading):
        reading.keep_rows([True] * (len(cells) - 1) + [False], "totals")
        cells, names = cells[:-1], names[:-1]
    periods, values = _periods(reading, cells, times, by_row=True), _counts(reading)
    reading.note(f"Periods are from {quoted(table.names[index] for index in times)}.")
    reading.records = [
        Record(place or name, periods[cell], _summed(reading, [values[row[index]] for index in columns]), number)
        for place, columns in groups.items()
        for number, (row, name, cell) in enumerate(zip(reading.table.rows, names, cells, strict=True))
    ]


def _is_unlabelled_total(reading: Reading) -> bool:
    values = _counts(reading)
    *parts, last = (sum(values[row[index]] or 0 for index in reading.counts) for row in reading.table.rows)
    return sum(parts) == last


def _count_columns(reading: Reading, free: list[int]) -> dict[str, list[int]]:
    """The columns to add up: under "" for the rows' own places, or under each place that has a column."""
    table, options = reading.table, reading.options
    if options.cases:
        exact = [index for text in options.cases if len(found := table.named(text)) == 1 for index in found]
        free = sorted({*free, *exact})
        names = [
            shown(table.headers[i]) if i in exact and table.names[i] not in options.cases else table.names[i]
            for i in free
        ]
        chosen = [free[index] for index in roles.matching(table.source, names, options.cases)]
    else:
        chosen = [i for i in free if table.names[i] and not words(table.names[i]) & roles.IDENTIFIERS]
        chosen = [
            i
            for i in chosen
            if table.is_numeric(i) or words(table.names[i]) & roles.CASES or (options.location and not table.sample(i))
        ]
    if options.locations_as_columns or (options.location and not reading.places and len(chosen) > 1):
        return _places_across(reading, chosen)
    if not options.cases:
        hint = "" if reading.places else "; if each is a place, give --locations-as-columns or --location NAME"
        chosen = [chosen[roles.the_count(table.source, [table.names[index] for index in chosen], hint)]]
    reading.note(f"Counts are {'the sum of' if len(chosen) > 1 else 'from'} {quoted(table.names[i] for i in chosen)}.")
    return {"": chosen}


def _places_across(reading: Reading, chosen: list[int]) -> dict[str, list[int]]:
    table, wanted = reading.table, reading.options.location
    prefix = os.path.commonprefix([table.names[index] for index in chosen if table.sample(index)]).rpartition(" ")[0]
    names = {index: table.names[index].removeprefix(prefix).strip() for index in chosen}
    keys = {folded(name) for name in wanted}
    for name in wanted:
        if not any(folded(name) in (folded(short), folded(table.names[i])) for i, short in names.items()):
            raise MalariafitError(f'{table.source}: there is no column for "{name}". {nearest(name, names.values())}')
    groups: dict[str, list[int]] = {}
    for index, name in names.items():
        if keys & {folded(name), folded(table.names[index])} or not (wanted or is_total(name)):
            if name in groups:
                raise MalariafitError(
                    f'{table.source}: columns {groups[name][0] + 1} and {index + 1} are both "{name}". '
                    "Rename one, or choose other places with --location."
                )
            groups[name] = [index]
    reading.note("Each count column was read as a place.")
    return groups


def _periods_across(reading: Reading, found: list[Heading]) -> None:
    table, options = reading.table, reading.options
    taken = {heading.column for heading in found}
    measures = list(dict.fromkeys(heading.measure for heading in found))
    if options.cases and measures != [""]:
        wanted = [measures[index] for index in roles.matching(table.source, measures, options.cases)]
    else:
        wanted = [measures[roles.the_count(table.source, measures)]]
    found = [heading for heading in found if heading.measure in wanted]
    if len({(heading.measure, heading.time) for heading in found}) < len(found):
        raise MalariafitError(
            f"{table.source}: a period heads two columns. Remove one, or name what each counts above it."
        )
    if any(wanted):
        reading.note(f"Counts are {'the sum of' if len(wanted) > 1 else 'from'} {quoted(wanted)}.")
    other = _other_half(reading, found, taken)
    reading.counts, reading.ragged = [heading.column for heading in found], other is not None
    taken |= {other} if other is not None else set()
    reading.places = roles.location_columns(table, options, taken, wide=other is None)
    reading.covariates = {
        r: i for r, i in roles.covariate_columns(table, options, taken)[0].items() if r == "population"
    }
    names = _wanted_places(reading, [] if other is None else [other])
    cells = list(_grid_cells(reading, found, other))
    periods = _periods(reading, [cell for row in cells for cell in row], [] if other is None else [other], by_row=False)
    values = _counts(reading)
    for number, (row, name, times) in enumerate(zip(reading.table.rows, names, cells, strict=True)):
        parts: dict[Period, list[float | None]] = {}
        for heading, time in zip(found, times, strict=True):
            parts.setdefault(periods[time], []).append(values[row[heading.column]])
        reading.records += [Record(name, period, _summed(reading, each), number) for period, each in parts.items()]


def _other_half(reading: Reading, found: list[Heading], taken: set[int]) -> int | None:
    """In a grid, the column of years under month headings, or of months or weeks under year headings."""
    table, first = reading.table, stamp(found[0].time)
    free = [table.find(name) for name in reading.options.period] or [
        i for i in range(len(table.names)) if i not in taken
    ]
    if first is not None:
        return next((i for i in free if first.length == 12 and part_of(table, i) in ("month", "week", "quarter")), None)
    for index in sorted(free, key=lambda i: part_of(table, i) != "year"):
        if any(stamp(year_text(cell)) for cell in table.sample(index)[:3]):
            return index
    raise MalariafitError(f"{table.source}: its columns are months, but no column gives the year. Add one.")


def _grid_cells(reading: Reading, found: list[Heading], other: int | None) -> Iterator[list[Cell]]:
    """The period of each heading, row by row."""
    table = reading.table
    if other is None:
        times = [heading.time for heading in found]
        yield from (times for _ in table.rows)
        return
    across, part = stamp(found[0].time) is None, part_of(table, other) or "month"
    months = [heading.time for heading in found] if across else table.column(other)
    numbers = [(month_named(shown(month)) or (0, True)) for month in months]
    marked = ETHIOPIAN_MARK.search(" ".join([table.title, *table.names, *map(shown, table.column(other))]))
    ethiopian = reading.options.calendar == "ethiopian" or (marked and not reading.options.calendar)
    # A Gregorian year that starts in September runs on into the next calendar year.
    later = [not (ethiopian or own) and number < numbers[0][0] for number, own in numbers]
    if any(later):
        reading.note(f"Each year starts in {shown(months[0])} of the year that labels it, and runs into the next.")

    def cell(year: Cell, index: int) -> Cell:
        text = year_text(year)
        return joined(
            str(int(text) + later[index]) if text.isdecimal() else text, "month" if across else part, months[index]
        )

    for number, row in enumerate(table.rows):
        yield [cell(row[other], i) if across else cell(heading.time, number) for i, heading in enumerate(found)]
