"""Periods in the header of a wide table, such as "2020", "Cases Jan-20" or "Q1"."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from malariafit.reading.calendar.month_names import month_named
from malariafit.reading.calendar.part_labels import is_split_year
from malariafit.reading.calendar.spellings import stamp
from malariafit.reading.calendar.stamp import Stamp
from malariafit.reading.layout.header_row import PART_BY_COUNT
from malariafit.reading.layout.table import Table
from malariafit.reading.text import Cell, shown

_MOST_WORDS = 5  # in a period, as in "November 2023 - January 2024"
_FEWEST_PARTS = 4  # columns: a year's quarters. Fewer, such as "S1" and "S2", may be anything
_QUARTER = re.compile(r"(q|t|quarter|trimestre) ?[1-4]", re.IGNORECASE)
_WEEK = re.compile(r"(w|wk|s|week|semaine|semana) ?\d\d?", re.IGNORECASE)
_NUMBER = re.compile(r"\d\d?")
_CLEAR_YEAR = re.compile(r"\d{4}|^\w+-\d\d$")  # 2020 anywhere, or Jan-20


@dataclass(frozen=True)
class Heading:
    """A column whose name holds a period, or a `part` of one, and perhaps what is counted."""

    column: int
    time: Cell
    measure: str
    part: str | None = None


def period_headings(table: Table) -> list[Heading]:
    """The columns that are periods; failing that, those that are months, quarters or weeks; else any lone period."""
    dated = [heading for column in table.columns if (heading := _dated_heading(table, column))]
    split_years = [column for column in table.columns if is_split_year(table.headers[column])]
    if len(split_years) > 1 and all(heading.column in split_years for heading in dated):
        return _headings_of_part(table, split_years, "year")
    usual = _of_usual_form(dated)
    if len({heading.time for heading in usual}) > 1:
        return usual
    for part, columns in _columns_by_part(table):
        if len(columns) >= _FEWEST_PARTS:
            return _headings_of_part(table, columns, part)
    return usual


def _dated_heading(table: Table, column: int) -> Heading | None:
    """The period and the measure in a name such as "Cases January 2020" or "2020_cases"."""
    for time, rest in _cuts(table.names[column]):
        found = stamp(time)
        if found and (not rest or _is_clear_beside_words(time, found)):
            part = "year" if re.fullmatch(r"\d{4}", time) else None
            return Heading(column, time, rest.strip(" _-,."), part)
    return None


def _cuts(name: str) -> Iterator[tuple[str, str]]:
    """The name's last or first few words, each with the rest. The longest come first, and the last before the first."""
    words = list(re.finditer(r"[^\W\d_]+[.-]?(?=(?:19|20)\d\d$)|[^\s_]+", name))
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        start = words[-count].start()
        yield name[start:], name[:start]
        end = words[count - 1].end()
        yield name[:end], name[end:]


def _is_clear_beside_words(time: str, found: Stamp) -> bool:
    """A period with a clear year that is no worded date: in "Under 5 January 2020" the 5 is not a day."""
    is_worded_date = found.kind == "date" and found.named
    return _CLEAR_YEAR.search(time) is not None and not is_worded_date


def _of_usual_form(headings: list[Heading]) -> list[Heading]:
    """The headings of the commonest form, without odd ones such as "Total 2020" among months."""
    forms = {heading: found.form for heading in headings if (found := stamp(heading.time))}
    if not forms:
        return []
    usual, _ = Counter(forms.values()).most_common(1)[0]
    return [heading for heading, form in forms.items() if form == usual]


def _columns_by_part(table: Table) -> Iterator[tuple[str, list[int]]]:
    """Columns headed like Jan, like Q1, like W1, and by bare numbers that are as many as a year's months or weeks."""
    headers = [shown(cell) for cell in table.headers]

    def spelled(pattern: re.Pattern[str]) -> list[int]:
        return [column for column in table.columns if pattern.fullmatch(headers[column])]

    yield "month", [column for column in table.columns if month_named(headers[column])]
    yield "quarter", spelled(_QUARTER)
    yield "week", spelled(_WEEK)
    numbered = spelled(_NUMBER)
    if len(numbered) in PART_BY_COUNT:
        yield PART_BY_COUNT[len(numbered)], numbered


def _headings_of_part(table: Table, columns: list[int], part: str) -> list[Heading]:
    """The columns as headings. The header's lower row gives the part, and any upper row the measure."""
    times = {column: table.headers[column] for column in columns}
    return [Heading(at, time, table.names[at].removesuffix(shown(time)).strip(), part) for at, time in times.items()]
