"""Reshaping wide tables of covariates into long ones."""

from dataclasses import replace

from malariafit.errors import MalariafitError
from malariafit.reading.layout.covariate_columns import roles_named
from malariafit.reading.layout.period_headings import Heading, period_headings
from malariafit.reading.layout.table import Table
from malariafit.reading.numbers import multiple_in
from malariafit.reading.text import Cell, folded, shown

_SUMMARIES = {"ann", "annual", "total", "mean"}  # of a row's periods
_COORDINATES = {"lat", "lon", "latitude", "longitude"}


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
