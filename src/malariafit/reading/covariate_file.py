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
from malariafit.reading.layout.covariate_columns import covariate_columns, roles_named
from malariafit.reading.layout.interpretation import CountRecord, Interpretation
from malariafit.reading.layout.margins import tidied
from malariafit.reading.layout.period_choice import period_columns
from malariafit.reading.layout.period_headings import Heading, period_headings
from malariafit.reading.layout.place_columns import column_naming, larger_areas, place_columns
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.table_finding import find_table
from malariafit.reading.numbers import multiple_in
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces, Spelling
from malariafit.reading.placing import placed
from malariafit.reading.text import Cell, folded, shown
from malariafit.remarks import Remark

_SUMMARIES = {"ann", "annual", "total", "mean"}  # of a row's periods
_COORDINATES = {"lat", "lon", "latitude", "longitude"}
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

    def passed_over(record: CountRecord) -> Reason | None:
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
    understood.records = [CountRecord(place, _ALWAYS, None, row) for row, place in enumerate(understood.locations())]
    return understood


def as_long(table: Table) -> tuple[Table, list[str]]:
    """The long form of NASA POWER's year-by-month grid, or of populations under years; and notes. Others stay."""
    headings = period_headings(table)
    if not headings:
        return table, []
    others = table.columns_except(heading.column for heading in headings)
    parameter = next((column for column in others if folded(table.names[column]) == "parameter"), None)
    kept = [column for column in others if column != parameter and folded(table.names[column]) not in _SUMMARIES]
    unnamed, notes = _unnamed_measure(table, headings) if parameter is None else ("", [])

    values: dict[tuple[Cell, ...], dict[str, Cell]] = {}
    row_labels: dict[tuple[Cell, ...], str] = {}
    for row, label in zip(table.rows, table.row_labels, strict=True):
        for heading in headings:
            key = (*(row[column] for column in kept), heading.time)
            measure = (heading.measure or unnamed) if parameter is None else folded(shown(row[parameter])).upper()
            if measure in values.setdefault(key, {}):
                raise MalariafitError(f"{table.source}, row {label}: repeats row {row_labels[key]}. Remove one.")
            values[key][measure] = row[heading.column]
            row_labels.setdefault(key, label)
    measures = list(dict.fromkeys(measure for cells in values.values() for measure in cells))
    names = [*(table.names[column] for column in kept), headings[0].part or "period", *measures]
    rows = [[*key, *(cells.get(measure, "") for measure in measures)] for key, cells in values.items()]
    return replace(table, names=names, headers=list(names), rows=rows, row_labels=list(row_labels.values())), notes


def has_coordinates(table: Table) -> bool:
    """Whether the rows are points, as in a regional download. Such rows are averaged."""
    return any(folded(name) in _COORDINATES for name in table.names)


def _unnamed_measure(table: Table, headings: list[Heading]) -> tuple[str, list[str]]:
    """What stands under bare periods: what the title or the file's name says; else, under years, the population."""
    if all(heading.measure for heading in headings):
        return "", []
    file_name = table.source.replace("\\", "/").rpartition("/")[2]
    roles = roles_named(table.title) or roles_named(file_name) or ["population"] * (headings[0].part == "year")
    if len(roles) != 1:
        raise MalariafitError(f"{table.source}: nothing says what it holds. Add a title row, such as `Rainfall`.")
    factor = multiple_in(table.title)[0]
    measure = roles[0] + f" (x {factor:.0f})" * (factor > 1)
    return measure, [f"The figures under its periods were taken for the {roles[0]}."]
