"""The second file that --covariates names, to records by place, by period or by both."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.files.opening import read_sheet
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.layout.any_table import interpret
from malariafit.surveillance.layout.covariate_columns import covariate_columns
from malariafit.surveillance.layout.interpretation import Interpretation, Record
from malariafit.surveillance.layout.period_choice import period_columns
from malariafit.surveillance.layout.place_columns import place_columns
from malariafit.surveillance.layout.reshaping import as_long, has_coordinates
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.table_finding import find_table
from malariafit.surveillance.options import ReadingOptions

_ALWAYS = Period(date(1800, 1, 1).toordinal(), 200_000, "day")  # five centuries, around any series


def read_covariate_file(path: Path, options: ReadingOptions) -> Interpretation:
    """The file's records, which have no counts."""
    sheet = read_sheet(path, options.model_copy(update={"sheet": None}))
    table, notes = as_long(find_table(_without_preamble(sheet)))
    options = _applying_to(table, options)
    dating, _ = period_columns(table, options)
    understood = interpret(table, options, with_counts=False) if dating else _one_row_per_place(table, options)
    understood.note(*notes)

    if not understood.covariate_columns:
        raise MalariafitError(
            f"{path}: none of {quoted(table.names)} is clearly population, rainfall or temperature. "
            "Name one with --population-column, --rainfall-column or --temperature-column."
        )
    distinct = {(record.location.casefold(), record.period) for record in understood.records}
    if len(distinct) < len(understood.records) and has_coordinates(table):
        understood.note("Its points were averaged.")
    elif len(distinct) < len(understood.records):
        raise MalariafitError(
            f"{path}: a place and period occur twice. Keep one row for each, or give --location-column."
        )
    return understood


def _without_preamble(sheet: Sheet) -> Sheet:
    """NASA POWER's lines down to "-END HEADER-" are emptied, so that the rows keep their numbers."""
    end = next((number for number, row in enumerate(sheet.rows, 1) if row[:1] == ["-END HEADER-"]), 0)
    return replace(sheet, rows=[[] for _ in range(end)] + sheet.rows[end:])


def _applying_to(table: Table, options: ReadingOptions) -> ReadingOptions:
    """The options without those that can only be meant for the file of counts."""
    return options.model_copy(
        update={
            "period": [name for name in options.period if table.named(name)],
            "location_column": [name for name in options.location_column if table.named(name)],
            "where": [],
            "locations_as_columns": False,
            "line_list": False,
        }
    )


def _one_row_per_place(table: Table, options: ReadingOptions) -> Interpretation:
    """A table without periods, such as `district,population`, whose values hold at all times."""
    understood = Interpretation(table, options)
    understood.covariate_columns, _ = covariate_columns(table, options, taken=set())
    understood.place_columns = place_columns(table, options, taken=set(), row_per_place=True)
    understood.records = [Record(place, _ALWAYS, None, row) for row, place in enumerate(understood.locations())]
    return understood
