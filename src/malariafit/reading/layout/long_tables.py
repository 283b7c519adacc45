"""Reading the records of a long table, whose periods run down its rows."""

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.account import NO_PERIOD
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.count_columns import count_columns
from malariafit.reading.layout.covariate_columns import MAY_BE_THE_CASES, covariate_columns
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.line_lists import counted_in, dated_rows
from malariafit.reading.layout.period_cells import period_cells
from malariafit.reading.layout.period_choice import has_ethiopian_twin, period_columns
from malariafit.reading.layout.place_columns import place_columns
from malariafit.reading.layout.row_selection import check_rows_do_not_mix, keep_wanted_places
from malariafit.reading.layout.table import Table
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import Cell, is_missing


def read_long(understood: Interpretation, with_counts: bool) -> None:
    """Fill in the interpretation's columns, records and notes."""
    table, options = understood.table, understood.options
    dating, time_related = period_columns(table, options)
    if not dating:
        raise MalariafitError(
            f"{table.source}: none of {quoted(filter(None, table.names))} holds periods such as 2024-03. "
            "Name the column with --period, twice if year and month stand apart."
        )
    if options.calendar is None and has_ethiopian_twin(table, dating, time_related):
        understood.options = options = options.replaced(calendar="ethiopian")
    if not options.locations_as_columns and not understood.place_columns:
        understood.place_columns = place_columns(table, options, time_related)
    covariates, doubts = covariate_columns(table, options, time_related)
    understood.warnings += [] if options.line_list else doubts
    never_counts = [column for role, column in covariates.items() if role not in MAY_BE_THE_CASES]
    free = table.columns_except(time_related.union(understood.place_columns, never_counts))
    columns_by_place = count_columns(understood, free) if with_counts else {"": []}
    counted = [column for columns in columns_by_place.values() for column in columns]
    understood.used = time_related.union(counted)
    understood.covariate_columns = _beside_the_counts(covariates, counted, options)

    keep_wanted_places(understood)
    check_rows_do_not_mix(understood, understood.used)
    if options.line_list:
        understood.table, undated = dated_rows(understood.table, dating)
        understood.warnings += undated
    elif with_counts:
        understood.table = _without_empty_rows(understood.table, dating, counted)

    cells, period_notes = period_cells(understood.table, dating, options)
    count_in = understood.counts(counted)
    rows = understood.table.rows
    has_cases = [bool(options.line_list) or any((count_in[row[at]] or 0) > 0 for at in counted) for row in rows]
    periods = understood.periods(cells, has_cases, dating, cell_per_row=True)
    understood.note(*period_notes, f"Periods are from {quoted(table.names_of(dating))}.")
    if options.line_list:
        periods = _counted_periods(understood, periods)

    locations = understood.locations()
    for place, columns in columns_by_place.items():
        for row, (cell, figures) in enumerate(zip(cells, rows, strict=True)):
            parts = [count_in[figures[column]] for column in columns] or ([1.0] if options.line_list else [])
            if cell in periods:
                understood.record(place or locations[row], periods[cell], parts, row)


def _without_empty_rows(table: Table, dating: list[int], counted: list[int]) -> Table:
    """The table without rows that have neither a period nor a count, which a join with a table of climate leaves."""

    def holds_something(row: list[Cell]) -> bool:
        return not any(is_missing(row[at]) for at in dating) or not all(is_missing(row[at]) for at in counted)

    return table.keeping(map(holds_something, table.rows), NO_PERIOD)


def _beside_the_counts(covariates: dict[str, int], counted: list[int], options: ReadingOptions) -> dict[str, int]:
    """The usable covariate columns. In a line list, a temperature is the patient's, and tests cannot be added up."""
    if options.line_list:
        return {role: column for role, column in covariates.items() if role == "population"}
    return {role: column for role, column in covariates.items() if column not in counted}


def _counted_periods(understood: Interpretation, dated: dict[Cell, Period]) -> dict[Cell, Period]:
    options, source = understood.options, understood.table.source
    sunday_weeks = options.calendar == "epiweek"
    periods = {cell: counted_in(period, options.line_list, sunday_weeks, source) for cell, period in dated.items()}
    cadence = next(iter(periods.values())).cadence
    understood.note(f"Rows were counted by the {cadence}, and a {cadence} with no row has no case.")
    return periods
