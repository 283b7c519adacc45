"""A table in any layout to records of place, period and count."""

import os

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance import columns as roles
from malariafit.surveillance.calendar.joining import joined
from malariafit.surveillance.calendar.part_labels import is_split_year, year_text
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.calendar.spellings import stamp
from malariafit.surveillance.margins import filtered, tidied
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.reading import Reading, Record
from malariafit.surveillance.table import Table
from malariafit.surveillance.text import Cell, folded, is_total, shown, words
from malariafit.surveillance.timing import Heading, headings, is_ethiopian, part_of, period_cells, period_columns


def understood(table: Table, options: ReadingOptions, counts: bool = True) -> Reading:
    """The table's records. With `counts` false it is a table of covariates, and its records have no count."""
    found = headings(table) if counts else []
    table, notes = tidied(table, options.sum_rows, {heading.column for heading in found})
    reading = Reading(filtered(table, options.where), options, notes)
    if found:
        _periods_across(reading, found)
    else:
        _periods_down(reading, counts)
    if reading.places:
        reading.note(f"Places are from {quoted(table.names[index] for index in reading.places)}.")
    return reading


def _periods_down(reading: Reading, counted: bool) -> None:
    table, options = reading.table, reading.options
    times, timely = period_columns(table, options)
    if not times:
        raise MalariafitError(
            f"{table.source}: none of {quoted(filter(None, table.names))} holds periods such as 2024-03. Name the "
            "column with --period, twice if year and month stand apart."
        )
    reading.places = [] if options.locations_as_columns else roles.location_columns(table, options, timely)
    reading.covariates, notes = roles.covariate_columns(table, options, timely)
    free = [i for i in range(len(table.names)) if i not in {*timely, *reading.places, *reading.covariates.values()}]
    groups = _count_columns(reading, free) if counted else {"": []}
    columns = [index for group in groups.values() for index in group]
    reading.narrow_to_wanted_places({*timely, *columns})
    (cells, assumed), values, rows = (
        period_cells(reading.table, times, options),
        reading.counts(columns),
        reading.table.rows,
    )
    counts = {
        place: [reading.summed([values[row[i]] for i in group]) for row in rows] for place, group in groups.items()
    }
    present = [
        next((count for count in each if count is not None), None) for each in zip(*counts.values(), strict=True)
    ]
    periods, names = reading.periods(cells, present, times, by_row=True), reading.locations()
    reading.note(*notes, *assumed, f"Periods are from {quoted(table.names[index] for index in times)}.")
    reading.records = [
        Record(place or names[number], periods[cell], own[number], number)
        for place, own in counts.items()
        for number, cell in enumerate(cells)
        if cell in periods
    ]


def _count_columns(reading: Reading, free: list[int]) -> dict[str, list[int]]:
    """The columns to add up: under "" for the rows' own places, or under each place that has a column."""
    table, options = reading.table, reading.options
    if options.cases:
        exact = [index for text in options.cases if len(found := table.named(text)) == 1 for index in found]
        free = sorted({*free, *exact})
        wanted = [table.names[found[0]] if len(found := table.named(text)) == 1 else text for text in options.cases]
        chosen = [free[index] for index in roles.matching(table.source, [table.names[i] for i in free], wanted)]
    else:
        named = [i for i in free if table.names[i] and not words(table.names[i]) & roles.IDENTIFIERS]
        chosen = [
            i
            for i in named
            if table.is_numeric(i)
            or words(table.names[i]) & roles.CASES
            or (options.locations_as_columns and not table.sample(i))
        ]
    by_column = options.location and not reading.places and len(chosen) > 1
    if options.locations_as_columns or (
        by_column and (not options.cases or _column_for(table, chosen, options.location[0]))
    ):
        return _places_across(reading, chosen)
    if not options.cases:
        hint = "" if reading.places else "; if each is a place, give --locations-as-columns or --location NAME"
        chosen = [chosen[roles.the_count(table.source, [table.names[index] for index in chosen], hint)]]
    reading.note_counts([table.names[index] for index in chosen])
    return {"": chosen}


def _place_names(table: Table, chosen: list[int]) -> dict[int, str]:
    """The columns' names, less a shared start that says what is counted."""
    prefix = os.path.commonprefix([table.names[index] for index in chosen if table.sample(index)]).rpartition(" ")[0]
    prefix = prefix if words(prefix) & {*roles.CASES, "malaria"} or len(prefix.split()) > 2 else ""
    return {index: table.names[index].removeprefix(prefix).strip() for index in chosen}


def _column_for(table: Table, chosen: list[int], place: str) -> bool:
    return any(
        folded(place) in (folded(name), folded(table.names[i])) for i, name in _place_names(table, chosen).items()
    )


def _places_across(reading: Reading, chosen: list[int]) -> dict[str, list[int]]:
    table, wanted = reading.table, reading.options.location
    names, keys = _place_names(table, chosen), {folded(name) for name in wanted}
    for name in wanted:
        if not _column_for(table, chosen, name):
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
    measures = list(dict.fromkeys(heading.measure for heading in found))
    if options.cases and measures != [""]:
        wanted = [measures[index] for index in roles.matching(table.source, measures, options.cases)]
    else:
        wanted = [""] if "" in measures else [measures[roles.the_count(table.source, measures)]]
    taken, found = {h.column for h in found if h.measure in wanted}, [h for h in found if h.measure in wanted]
    if len({(heading.measure, heading.time) for heading in found}) < len(found):
        raise MalariafitError(
            f"{table.source}: a period heads two columns. Remove one, or name above it what each counts."
        )
    if any(wanted):
        reading.note_counts(wanted)
    other = _other_half(reading, found, taken)
    reading.ragged, taken = bool(other), taken | set(other)
    reading.places = roles.location_columns(table, options, taken, wide=not other)
    covariates, notes = roles.covariate_columns(table, options, taken)
    reading.covariates = {role: index for role, index in covariates.items() if role == "population"}
    reading.note(*notes)
    reading.narrow_to_wanted_places(taken)
    values, cells = reading.counts([heading.column for heading in found]), _grid_cells(reading, found, other)
    counts = [values[row[heading.column]] for row in reading.table.rows for heading in found]
    periods = reading.periods(cells, counts, other, by_row=False)
    for number, name in enumerate(reading.locations()):
        parts: dict[Period, list[float | None]] = {}
        for at in range(number * len(found), (number + 1) * len(found)):
            if cells[at] in periods:
                parts.setdefault(periods[cells[at]], []).append(counts[at])
        reading.records += [Record(name, period, reading.summed(each), number) for period, each in parts.items()]


def _other_half(reading: Reading, found: list[Heading], taken: set[int]) -> list[int]:
    """In a grid, the column of years under month headings, or of months under year headings. Else none."""
    table = reading.table
    free = [table.find(name) for name in reading.options.period] or [
        i for i in range(len(table.names)) if i not in taken
    ]
    if found[0].part in (None, "year"):
        return [i for i in free if found[0].part and part_of(table, i) in ("month", "week", "quarter")][:1]
    for index in sorted(free, key=lambda i: part_of(table, i) != "year"):
        if any(stamp(year_text(cell)) for cell in table.sample(index)[:3]):
            return [index]
    raise MalariafitError(f"{table.source}: its columns are {found[0].part}s, but no column gives the year. Add one.")


def _grid_cells(reading: Reading, found: list[Heading], other: list[int]) -> list[Cell]:
    """The period under each heading, row after row."""
    table = reading.table
    if not other:
        if spans := found[0].part == "year" and is_split_year(found[0].time):
            reading.note(f"Years such as {shown(found[0].time)} were dated as the first of their two calendar years.")
        return [year_text(heading.time) if spans else heading.time for heading in found] * len(table.rows)
    down = found[0].part == "year"
    pairs = [(h.time, cell) if down else (cell, h.time) for cell in table.column(other[0]) for h in found]
    part = (part_of(table, other[0]) if down else found[0].part) or "month"
    try:
        cells, notes = joined(pairs, part, is_ethiopian(table, reading.options, other))
    except MalariafitError as error:
        raise MalariafitError(f"{table.source}: {error}") from None
    reading.note(*notes)
    return cells
