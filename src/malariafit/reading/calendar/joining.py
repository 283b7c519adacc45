"""A year, and a month, week or quarter that stands apart from it, to one period cell."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby

from malariafit.errors import MalariafitError, listed
from malariafit.reading.calendar.fiscal_years import year_shifts
from malariafit.reading.calendar.part_labels import is_split_year, number_in, year_text
from malariafit.reading.text import Cell, shown

MOST_WEEKS = 53
Pair = tuple[Cell, Cell]  # a row's year and week
Week = tuple[int, int]


def joined(pairs: Sequence[tuple[Cell, Cell]], part: str, ethiopian: bool) -> tuple[list[Cell], list[str]]:
    """A period cell for each (year, month, week or quarter), in the file's order, and what was assumed."""
    pairs, week_notes = in_their_own_years(pairs) if part == "week" else (pairs, [])
    distinct = list(dict.fromkeys(pairs))
    if part == "month":
        shifts, notes = year_shifts(distinct, ethiopian)
    else:
        _check_calendar_years(distinct, part)
        shifts, notes = {}, week_notes
    cells: dict[tuple[Cell, Cell], Cell] = {}
    for year, within in distinct:
        cells[year, within] = _period_cell(_shifted(year, shifts.get(within, 0)), within, part)
    return [cells[pair] for pair in pairs], notes


def _check_calendar_years(pairs: list[tuple[Cell, Cell]], part: str) -> None:
    for year, _ in pairs:
        if is_split_year(year):
            raise MalariafitError(f'"{year}" is a year whose first {part} is not known. Give calendar years or dates.')


def _shifted(year: Cell, shift: int) -> str:
    """The year's label, moved by `shift` years: "2012 E.C." for "2011 E.C." and 1."""
    return re.sub(r"\d{4}", lambda digits: str(int(digits[0]) + shift), year_text(year), count=1)


def _period_cell(year: str, within: Cell, part: str) -> str:
    """A spelling that `stamp` knows: "March 2024", "3/2024", "w10 2024" or "q1 2024"."""
    number = number_in(within)
    if number is None:
        return f"{shown(within)} {year}".strip()
    if part == "month":
        return f"{number}/{year}"
    return f"{part[0]}{number} {year}"


def in_their_own_years(pairs: Sequence[Pair]) -> tuple[Sequence[Pair], list[str]]:
    """Each row's ISO year and week, and what was assumed."""
    numbered = {pair: week for pair in dict.fromkeys(pairs) if (week := _numbers(pair))}
    if sum(week > MOST_WEEKS for _, week in numbered.values()) > 1:  # one alone is a typing error
        return _counted_from_the_first_year(pairs, numbered)

    runs = [(numbered.get(pair), list(rows)) for pair, rows in groupby(pairs)]
    weeks = [None, *(week for week, _ in runs), None]
    mended, moved = list[Pair](), dict[str, None]()
    for (week, rows), before, after in zip(runs, weeks, weeks[2:], strict=False):
        if week and (shift := _years_off(before, week, after)):
            rows = [(str(week[0] + shift), str(week[1]))] * len(rows)
            moved[f"week {week[1]} of {week[0]} as {week[0] + shift}W{week[1]}"] = None
        mended += rows
    note = f"The years are calendar years and the weeks ISO weeks, so by the rows' order {listed(moved)} was read."
    return mended, [note] if moved else []


def _numbers(pair: Pair) -> Week | None:
    year, week = year_text(pair[0]), shown(pair[1]).removesuffix(".0")
    number = int(week) if week.isdecimal() and len(week) < 5 else number_in(week)
    return (int(year), number) if year.isdecimal() and 1900 <= int(year) < 2100 and number else None


def _years_off(before: Week | None, week: Week, after: Week | None) -> int:
    """Week 1 can begin in December, and week 52 or 53 can end in January. The rows on both sides show it."""
    year, number = week
    if number == 1 and before in ((year, 52), (year, 53)) and after == (year + 1, 2):
        return 1
    follows_last_year = before in ((year - 1, number - 1), None)
    return -1 if number >= 52 and follows_last_year and after == (year, 1) else 0


def _counted_from_the_first_year(pairs: Sequence[Pair], numbered: dict[Pair, Week]) -> tuple[list[Pair], list[str]]:
    first_year = min(year for year, _ in numbered.values())
    iso: dict[Pair, Pair] = {}
    for pair, (year, number) in numbered.items():
        monday = date.fromisocalendar(first_year, 1, 1) + timedelta(weeks=number - 1)
        if year not in ((monday - timedelta(7)).year, (monday + timedelta(13)).year):
            raise MalariafitError(
                f"the weeks pass {MOST_WEEKS}, but week {number} from the start of {first_year} is not in {year}. "
                "Number the weeks within each year, or give their dates."
            )
        iso[pair] = str(monday.isocalendar().year), str(monday.isocalendar().week)
    note = f"The weeks pass {MOST_WEEKS}, and were counted on from the first week of {first_year}."
    return [iso.get(pair, pair) for pair in pairs], [note]
