"""Reading the file that --covariates names into values by place, by period or by both."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from malariafit.errors import Faults, MalariafitError, listed, quoted
from malariafit.reading.account import UNKNOWN_PLACES, Account, Reason
from malariafit.reading.calendar.period import Period
from malariafit.reading.covariates import Covariates
from malariafit.reading.files.opening import read_sheets
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.layout.accounting import account_of
from malariafit.reading.layout.any_table import interpret
from malariafit.reading.layout.covariate_columns import covariate_columns
from malariafit.reading.layout.interpretation import Interpretation, Record
from malariafit.reading.layout.margins import tidied
from malariafit.reading.layout.period_choice import period_columns
from malariafit.reading.layout.place_columns import column_naming, larger_areas, place_columns
from malariafit.reading.layout.reshaping import as_long, has_coordinates
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.table_finding import find_table
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces, Spelling
from malariafit.reading.placing import placed
from malariafit.remarks import Remark

_ALWAYS = Period(date(1800, 1, 1).toordinal(), 200_000, "day")  # five centuries, around any series


@dataclass(frozen=True)
class CovariateFile:
    covariates: Covariates
    accounts: list[Account]


def read_covariate_file(path: Path, options: ReadingOptions, known: KnownPlaces) -> CovariateFile:
    """The covariates from every sheet of the file that holds a table."""
    sheets = read_sheets(path, options.encoding)
    tables = [_interpreted(sheet, options, known) for sheet in sheets]
    _check_each_is_given_once(tables)
    placing = placed((record.location for each in tables for record in each.records), known, path.name)
    places, covariates = {"": Spelling("", ""), **placing.matches.found}, Covariates()
    covariates.notes += [*sheets[0].notes, *placing.notes]
    covariates.warnings += placing.warnings
    for name, problem in placing.problems.items():  # the place that it may mean is told that it has no values
        covariates.warnings.append(Remark("unknown places", f'{path.name}: "{name}" is not used, as it {problem}'))
    for understood in tables:
        covariates.notes += [f"{path.name}: {note}" for note in understood.notes]
        covariates.warnings += understood.warnings
        covariates.add(understood, places)

    def passed_over(record: Record) -> Reason | None:
        return placing.left_out.get(record.location) or (None if record.location in places else UNKNOWN_PLACES)

    return CovariateFile(covariates, [account_of(understood, passed_over) for understood in tables])


def _interpreted(sheet: Sheet, options: ReadingOptions, known: KnownPlaces) -> Interpretation:
    """The sheet's records, which have covariates and no counts."""
    table, notes = as_long(find_table(_without_preamble(sheet)))
    options = _applying_to(table, options)
    dating, time_related = period_columns(table, options)
    places = _place_columns(table, options, known, time_related, row_per_place=not dating)
    understood = interpret(table, options, places) if dating else _one_row_per_place(table, options, places)
    understood.note(*notes)
    if not understood.covariate_columns:
        raise MalariafitError(
            f"{sheet.name}: none of {quoted(table.names)} is clearly population, rainfall or temperature. "
            "Name one with --population-column, --rainfall-column or --temperature-column."
        )
    return understood


def _place_columns(
    table: Table, options: ReadingOptions, known: KnownPlaces, time_related: set[int], row_per_place: bool
) -> list[int]:
    """The columns of larger areas, and then the column that names the places of the counts."""
    column = column_naming(table, known.names, table.columns_except(time_related))
    if options.location_column or column is None:
        return place_columns(table, options, time_related, row_per_place)
    return [*larger_areas(table, column), column]


def _check_each_is_given_once(tables: list[Interpretation]) -> None:
    faults = Faults()
    for understood in tables:
        uses = Counter((record.location.casefold(), record.period) for record in understood.records)
        repeated = [each for each in understood.records if uses[each.location.casefold(), each.period] > 1]
        if repeated and has_coordinates(understood.table):
            understood.note("Its points were averaged.")
        elif repeated:
            rows = listed(understood.table.row_labels[record.row] for record in repeated)
            problem = f"{understood.table.source}, row {rows}: a place and period occur twice."
            faults.add(
                MalariafitError(
                    f"{problem} Keep one row for each, adding up any that are by age or sex. "
                    "If they are of different places, give --location-column."
                )
            )
    faults.raise_any()


def _without_preamble(sheet: Sheet) -> Sheet:
    """The sheet with NASA POWER's lines down to "-END HEADER-" emptied, so that the rows keep their numbers."""
    end = next((number for number, row in enumerate(sheet.rows, 1) if row[:1] == ["-END HEADER-"]), 0)
    return replace(sheet, rows=[[] for _ in range(end)] + sheet.rows[end:])


def _applying_to(table: Table, options: ReadingOptions) -> ReadingOptions:
    """The options without those that can only be meant for the file of counts."""
    return options.replaced(
        period=[name for name in options.period if table.named(name)],
        location_column=[name for name in options.location_column if table.named(name)],
        where=[],
        location=[],
        locations_as_columns=False,
        line_list=False,
    )


def _one_row_per_place(table: Table, options: ReadingOptions, places: list[int]) -> Interpretation:
    """A table without periods, such as `district,population`, whose values hold at all times."""
    table, notes, warnings = tidied(table, options, set())
    understood = Interpretation(table, options, notes, places, warnings=list(warnings))
    understood.covariate_columns, doubts = covariate_columns(table, options, taken=set())
    understood.warnings += doubts
    understood.records = [Record(place, _ALWAYS, None, row) for row, place in enumerate(understood.locations())]
    return understood
