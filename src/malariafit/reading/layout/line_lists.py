"""Tables with one row for each case."""

from datetime import timedelta

from malariafit.errors import MalariafitError
from malariafit.reading.account import NO_PERIOD
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.table import Table
from malariafit.reading.text import is_missing

ADVICE = "If each row is one case, count them with --line-list."
_MONDAY = 1  # the remainder of its day number by 7


def dated_rows(table: Table, columns: list[int]) -> tuple[Table, list[str]]:
    """The rows that have a date, and a warning if others do not."""
    dated = [not any(is_missing(row[column]) for column in columns) for row in table.rows]
    if all(dated):
        return table, []
    first = table.row_labels[dated.index(False)]
    warning = f"Rows without a date are not counted: {dated.count(False)}, the first in row {first}."
    return table.keeping(dated, NO_PERIOD), [warning]


def counted_in(period: Period, wanted: str | bool, sunday_weeks: bool, source: str) -> Period:
    """The week or month in which a case is counted. Unless one is asked for, days go by month and the rest stay."""
    cadence = period.cadence
    if wanted == cadence or (wanted is True and cadence != "day"):
        return period
    if wanted == "week" and cadence == "day":
        return Period(period.first - (period.first - _MONDAY + sunday_weeks) % 7, 7, "day")
    if cadence not in ("day", "week"):
        raise MalariafitError(f"{source}: its cases are dated by the {cadence}. Give --line-list without {wanted}.")
    middle = period.start + timedelta(period.length // 2)
    return Period.from_month(middle.year, middle.month)
