"""Which columns speak of time, and whether each holds whole periods or a part of one, such as the month."""

import re
from typing import NamedTuple

from malariafit.reading.calendar.month_names import month_named
from malariafit.reading.calendar.part_labels import is_period, number_in, year_text
from malariafit.reading.calendar.spellings import serial_date, stamp
from malariafit.reading.layout.table import Table, mostly
from malariafit.reading.layout.vocabulary import CASES
from malariafit.reading.text import Cell, is_total, shown, words

PART_NAMES = {
    "year": {"year", "yr", "annee", "ano", "anio", "efy", "fy"},
    "month": {"month", "mois", "mes", "mo"},
    "week": {"week", "wk", "epiweek", "isoweek", "semaine", "semana", "se"},
    "quarter": {"quarter", "qtr", "trimestre"},
    "day": {"day", "jour", "dia", "dy"},
}
PERIOD_NAMES = {"period", "periodid", "periodcode", "periodname", "periode", "periodo", "time period", "timedim"}
_DATE_NAMES = {"date", "fecha", "data", "time", "start", "end", "begin", "yearmonth", "ym"}
PERIOD_WORDS = PERIOD_NAMES.union(*PART_NAMES.values())
_TIME_WORDS = PERIOD_WORDS | _DATE_NAMES
_AGE_WORDS = {"<", ">", "under", "over"}

# 202012 or 2020-12, which is a week only where the column's name says so.
YEAR_AND_WEEK = re.compile(r"(?P<year>\d{4})[ /_.-]?s?(?P<week>\d\d)(?:\.0+)?", re.IGNORECASE)
_LARGEST = {"day": 31, "week": 53, "month": 13, "quarter": 4}  # in the order in which they are tried
_PERIOD_SHARE = 0.5  # of the cells: low, so that a column with many typos is found and its typos are reported
_FEWEST_UNHEADED_MONTHS = 3  # one or two words that spell months may be places, such as Mayo


class TimeColumns(NamedTuple):
    full_periods: list[int]  # the columns that give a period by themselves
    parts: dict[str, int]  # the first column for each part

    @property
    def all(self) -> set[int]:
        return {*self.full_periods, *self.parts.values()}


def time_columns(table: Table) -> TimeColumns:
    parts: dict[str, int] = {}
    for column in table.columns:
        if part := part_of(table, column):
            parts.setdefault(part, column)
    return TimeColumns(_full_period_columns(table), parts)


def time_words(table: Table, column: int) -> set[str]:
    """The words of its name that speak of time. "Cases this month" and "Under 5 yr" have none: they count people."""
    name = words(shown(table.headers[column]) or table.names[column])
    if name & CASES or name & _AGE_WORDS:
        return set()
    return name & _TIME_WORDS


def part_of(table: Table, column: int) -> str | None:
    """Which part of a date the column holds, if it holds only a part."""
    cells = _sample_without_totals(table, column)
    name = time_words(table, column)
    could_be_months = name or len(set(cells)) >= _FEWEST_UNHEADED_MONTHS
    if could_be_months and mostly(lambda cell: month_named(shown(cell)), cells):
        return "month"
    if name and mostly(_is_month_range, cells):
        return "quarter"
    if _holds_years(name, cells):
        return "year"
    return next((part for part in _LARGEST if name & PART_NAMES[part] and _are_numbers_of(part, cells)), None)


def _sample_without_totals(table: Table, column: int) -> list[Cell]:
    return [cell for cell in table.sample(column) if not is_total(cell, among_periods=True)]


def _is_month_range(cell: Cell) -> bool:
    """Words that lack only a year to be a period, such as Jan-Mar."""
    text = shown(cell)
    return not re.search(r"\d", text) and stamp(f"{text} 2000") is not None


def _holds_years(name: set[str], cells: list[Cell]) -> bool:
    """2018, 18 or 2018/19 under "Year". Under "Week of year", though, 18 is a week."""
    if not name & PART_NAMES["year"] or not mostly(_is_year, cells):
        return False
    names_only_the_year = name <= PART_NAMES["year"]
    return names_only_the_year or not mostly(lambda cell: number_in(cell) is not None, cells)


def _is_year(cell: Cell) -> bool:
    found = stamp(year_text(cell))
    return found is not None and found.is_year


def _are_numbers_of(part: str, cells: list[Cell]) -> bool:
    """Cells such as 3 or Q3, in the range that the part has."""
    if part == "week" and mostly(lambda cell: re.fullmatch(r"[1-9]\d{0,2}(\.0)?", shown(cell)), cells):
        return True  # they may be counted on from year to year
    possible = range(1, _LARGEST[part] + 1)
    return mostly(lambda cell: number_in(cell) in possible, cells)


def _full_period_columns(table: Table) -> list[int]:
    """The columns of periods. Counts can look like years, so numbers with no time in their name are a last resort."""
    possible = [column for column in table.columns if _holds_periods(table, column)]
    if sure := [column for column in possible if time_words(table, column) or not table.is_numeric(column)]:
        return sure
    not_cases = [column for column in possible if not words(table.names[column]) & CASES]
    return not_cases[:1]


def _holds_periods(table: Table, column: int) -> bool:
    name = time_words(table, column)
    cells = _sample_without_totals(table, column)
    if name:
        cells = [serial_date(cell) for cell in cells]
    if name & PART_NAMES["week"]:
        return mostly(lambda cell: is_period(cell) or YEAR_AND_WEEK.fullmatch(shown(cell)), cells, _PERIOD_SHARE)
    return mostly(is_period, cells, _PERIOD_SHARE)
