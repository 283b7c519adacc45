"""A table in any layout to records of place, period and count."""

from collections.abc import Iterator

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.layout.covariate_columns import role_of_label
from malariafit.surveillance.layout.interpretation import Interpretation, Record
from malariafit.surveillance.layout.long_tables import read_long
from malariafit.surveillance.layout.margins import tidied
from malariafit.surveillance.layout.period_headings import Heading, period_headings
from malariafit.surveillance.layout.row_selection import columns_chosen, rows_where, without_deleted
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.time_columns import time_columns
from malariafit.surveillance.layout.wide_tables import read_wide
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import shown


def interpret(table: Table, options: ReadingOptions, with_counts: bool = True) -> Interpretation:
    """The table's records. A table of covariates is read without counts, and only as a long table."""
    headings = _headings(table) if with_counts and not options.line_list else []
    table, notes = tidied(table, options, {heading.column for heading in headings})
    table, deleted = without_deleted(table)
    understood = Interpretation(rows_where(table, options.where), options, notes + deleted)
    _read(understood, headings, with_counts)
    if understood.place_columns:
        understood.note(f"Places are from {quoted(table.names_of(understood.place_columns))}.")
    for role, label, records in _covariate_rows(table, understood, headings):
        understood.covariate_records[role] = records
        understood.note(f'The {role} is from the rows of "{label}".')
    return understood


def _headings(table: Table) -> list[Heading]:
    """A single period can head a column only where no column holds periods."""
    if several := period_headings(table):
        return several
    alone = period_headings(table, alone=True)
    return [] if not alone or time_columns(table).all - {alone[0].column} else alone


def _read(understood: Interpretation, headings: list[Heading], with_counts: bool) -> None:
    if headings:
        read_wide(understood, headings)
    else:
        read_long(understood, with_counts)


def _covariate_rows(
    table: Table, understood: Interpretation, headings: list[Heading]
) -> Iterator[tuple[str, str, list[Record]]]:
    """Where --where chose one indicator of a long export, those beside it, such as "Population at risk"."""
    options = understood.options
    for column in [] if options.line_list else columns_chosen(table, options.where):
        name, by_role = table.name(column), dict[str, list[str]]()
        passed_over = set(map(shown, table.cells(column))) - set(map(shown, understood.table.cells(column)))
        for label in passed_over:
            if (role := role_of_label(label)) and role not in understood.covariate_columns:
                by_role.setdefault(role, []).append(label)
        others = [condition for condition in options.where if columns_chosen(table, [condition]) != {column}]
        for role, (label, *rivals) in by_role.items():
            try:
                beside = Interpretation(rows_where(table, [*others, f"{name}={label}"]), options, are_cases=False)
                _read(beside, headings, with_counts=True)
            except MalariafitError:
                rivals = [label]
            if rivals:
                understood.note(f'The {role} in "{name}" is unclear, and was not used.')
            else:
                yield role, label, beside.records
