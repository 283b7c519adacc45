"""A table in any layout to records of place, period and count."""

from malariafit.errors import quoted
from malariafit.surveillance.layout.interpretation import Interpretation
from malariafit.surveillance.layout.long_tables import read_long
from malariafit.surveillance.layout.margins import tidied
from malariafit.surveillance.layout.period_headings import period_headings
from malariafit.surveillance.layout.row_selection import rows_where
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.wide_tables import read_wide
from malariafit.surveillance.options import ReadingOptions


def interpret(table: Table, options: ReadingOptions, with_counts: bool = True) -> Interpretation:
    """The table's records. A table of covariates is read without counts, and only as a long table."""
    headings = period_headings(table) if with_counts else []
    table, notes = tidied(table, options.sum_rows, {heading.column for heading in headings})
    understood = Interpretation(rows_where(table, options.where), options, notes)
    if headings:
        read_wide(understood, headings)
    else:
        read_long(understood, with_counts)
    if understood.place_columns:
        understood.note(f"Places are from {quoted(table.names_of(understood.place_columns))}.")
    return understood
