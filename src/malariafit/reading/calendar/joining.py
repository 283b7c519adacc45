"""Joining a year with a month, week or quarter from another cell into one period cell."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby

from malariafit.errors import MalariafitError, listed
from malariafit.reading.calendar.fiscal_years import year_shifts
from malariafit.reading.calendar.part_labels import is_split_year, number_in, year_text
from malariafit.reading.text import Cell, shown

MOST_WEEKS = 53
Pair = tuple[Cell, Cell]  # a row's year, and its month, week or quarter
Week = tuple[int, int]


def joined(pairs: Sequence[Pair], part: str, ethiopian: bool) -> tuple[list[Cell], list[str]]:
    """A period cell for each (year, month, week or quarter), in the file's order, and what was assumed."""
    pairs, week_notes = _in_iso_years(pairs) if part == "week" else (pairs, [])
    distinct = list(dict.fromkeys(pairs))
    if part == "month":
        shifts, notes = year_shifts(distinct, ethiopian)
    elif split := [year for year, _ in distinct if is_split_year(year)]:
        raise MalariafitError(f'"{split[0]}" is a year whose first {part} is not known. Give calendar years or dates.')
    else:
        shifts, notes = {}, week_notes
    cells = {(year, within): _period_cell(year, shifts.get(within, 0), within, part) for year, within in distinct}
    return [cells[pair] for pair in pairs], notes


def _period_cell(label: Cell, shift: int, within: Cell, part: str) -> str:
    """A spelling that `stamp` knows ("March 2024", "3/2024", "w10 2024", "q1 2024"), `shift` years after its label."""
    year = re.sub(r"\d{4}", lambda digits: str(int(digits[0]) + shift), year_text(label), count=1)  # any E.C. stays
    number = number_in(within)
    if number is None:
        return f"{shown(within)} {year}".strip()
    if part == "month":
        return f"{number}/{year}"
    return f"{part[0]}{number} {year}"


def _in_iso_years(pairs: Sequence[Pair]) -> tuple[Sequence[Pair], list[str]]:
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
    """The ISO year less the calendar year, judged by the rows on both sides.

    Week 1 can begin in December, and week 52 or 53 can end in January.
    """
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
