"""Reading the records of a wide table, with periods across its header. In a grid, a column completes each period."""

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.calendar.part_labels import is_split_year, year_text
from malariafit.reading.calendar.period import Period
from malariafit.reading.calendar.spellings import stamp
from malariafit.reading.layout.count_names import matching, the_count
from malariafit.reading.layout.covariate_columns import covariate_columns, roles_named
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.measures import says_total
from malariafit.reading.layout.period_cells import WITHIN_YEAR, joined_cells
from malariafit.reading.layout.period_headings import Heading
from malariafit.reading.layout.place_columns import place_columns
from malariafit.reading.layout.row_selection import check_rows_do_not_mix, keep_wanted_places
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.time_columns import part_of
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import Cell, shown
from malariafit.remarks import Remark

_CELLS_CHECKED = 3  # a column's first few show whether it holds years


def read_wide(understood: Interpretation, headings: list[Heading]) -> None:
    """Fill in the interpretation's columns, records and notes."""
    table, options = understood.table, understood.options
    every_heading, headings = headings, _counted_headings(understood, headings)
    counted = [heading.column for heading in headings]
    side = _side_column(table, options, headings)
    is_grid = side is not None
    dating = [] if side is None else [side]
    taken = {*counted, *dating}

    understood.ragged = is_grid
    understood.place_columns = place_columns(table, options, taken, row_per_place=not is_grid)
    covariates, doubts = covariate_columns(table, options, taken)
    if "population" in covariates:  # one value for a row of many periods is of no use as climate
        understood.covariate_columns = {"population": covariates["population"]}
    understood.warnings += [*doubts, *_unread_periods(table, counted, every_heading)]

    keep_wanted_places(understood)
    understood.used, understood.said_cases = taken, True
    check_rows_do_not_mix(understood, taken)

    count_in = understood.counts(counted)
    counts = [count_in[row[column]] for row in understood.table.rows for column in counted]
    cells = _header_cells(understood, headings) if side is None else _grid_cells(understood, headings, side)
    periods = understood.periods(cells, [(count or 0) > 0 for count in counts], dating, cell_per_row=False)
    measures = list(dict.fromkeys(heading.measure for heading in headings))
    understood.part_names, positions = measures, [measures.index(heading.measure) for heading in headings]
    for row, location in enumerate(understood.locations()):
        in_row = slice(row * len(headings), (row + 1) * len(headings))
        for period, parts in _by_period(cells[in_row], counts[in_row], positions, periods).items():
            understood.record(location, period, parts, row)


def _counted_headings(understood: Interpretation, headings: list[Heading]) -> list[Heading]:
    """The headings whose measures are cases: "Cases 2020" and not "Deaths 2020"."""
    source = understood.table.source
    measures = list(dict.fromkeys(heading.measure for heading in headings))
    wanted = _wanted_measures(understood, measures)
    counted = [heading for heading in headings if heading.measure in wanted]
    if len({(heading.measure, heading.time) for heading in counted}) < len(counted):
        raise MalariafitError(f"{source}: a period heads two columns. Remove one, or name above it what each counts.")
    if any(wanted):
        understood.take_as_counts(wanted)
    return counted


def _wanted_measures(understood: Interpretation, measures: list[str]) -> list[str]:
    """The measures that --cases selects; else that of the bare periods, which is ""; else the one like cases."""
    source, options = understood.table.source, understood.options
    if options.cases and measures != [""]:
        return [measures[index] for index in matching(source, measures, options.cases)]
    if "" in measures:
        return [""]
    chosen, doubts = the_count(source, measures)
    understood.warnings += doubts
    return [measures[chosen]]


def _unread_periods(table: Table, counted: list[int], headings: list[Heading]) -> list[Remark]:
    """A warning of figures that stand among the periods, under a heading that is none, such as "Janury 2020"."""
    among = set(range(min(counted), max(counted))).difference(heading.column for heading in headings)
    names = table.names_of(column for column in sorted(among) if table.is_numeric(column))
    unread = [name for name in names if not says_total(name) and not roles_named(name)]
    text = f"Among the periods, {quoted(unread)} is not one like the others, and is not used. Correct any typing error."
    return [Remark("unread period", text)] if unread else []


def _side_column(table: Table, options: ReadingOptions, headings: list[Heading]) -> int | None:
    """In a grid, the column of years beside month headings, or of months beside year headings."""
    if options.period:
        free = [table.find(name) for name in options.period]
    else:
        free = table.columns_except(heading.column for heading in headings)
    part = headings[0].part
    if part is None:
        return None
    if part == "year":
        return next((column for column in free if part_of(table, column) in WITHIN_YEAR), None)
    named_years_first = sorted(free, key=lambda column: part_of(table, column) != "year")
    for column in named_years_first:
        if any(stamp(year_text(cell)) for cell in table.sample(column)[:_CELLS_CHECKED]):
            return column
    raise MalariafitError(f"{table.source}: its columns are {part}s, but no column gives the year. Add one.")


def _header_cells(understood: Interpretation, headings: list[Heading]) -> list[Cell]:
    """The period under each heading, row after row, where the headings are whole periods."""
    first = headings[0]
    times = [heading.time for heading in headings]
    if first.part == "year" and is_split_year(first.time):
        understood.note(f"Years such as {shown(first.time)} were dated as the first of their two calendar years.")
        times = [year_text(time) for time in times]
    return times * len(understood.table.rows)


def _grid_cells(understood: Interpretation, headings: list[Heading], side: int) -> list[Cell]:
    """The period under each heading, row after row, where the side column completes the headings."""
    table = understood.table
    if headings[0].part == "year":
        pairs = [(heading.time, within) for within in table.cells(side) for heading in headings]
        part = part_of(table, side)
    else:
        pairs = [(year, heading.time) for year in table.cells(side) for heading in headings]
        part = headings[0].part
    cells, notes = joined_cells(table, pairs, part or "month", [side], understood.options)
    understood.note(*notes)
    return cells


def _by_period(
    cells: list[Cell], counts: list[float | None], positions: list[int], periods: dict[Cell, Period]
) -> dict[Period, list[float | None]]:
    """One row's counts for each period. There are several where measures, such as age groups, are added up."""
    parts: dict[Period, list[float | None]] = {}
    measures = max(positions) + 1
    for cell, count, position in zip(cells, counts, positions, strict=True):
        if cell in periods:
            parts.setdefault(periods[cell], [None] * measures)[position] = count
    return parts
