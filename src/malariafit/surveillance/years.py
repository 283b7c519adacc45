"""Joining a year to its month, week or quarter, also where the year does not start in January."""

import re
from collections.abc import Sequence

from malariafit.errors import MalariafitError
from malariafit.surveillance.months import month_named
from malariafit.surveillance.stamps import ETHIOPIAN_MARK, stamp
from malariafit.surveillance.text import Cell, shown

_SPAN = re.compile(r"(?i)(?:FY ?)?((?:19|20)\d\d) ?[/–-] ?(\d\d|\d{4})\b")
_NUMBERED = re.compile(r"(?i)(?:[a-zé]+[ .]?)?(\d\d?)(?:[.,]0+|(?:st|nd|rd|th|er|e|º|o)?(?: [a-z]+)?)")


def is_span(cell: Cell) -> bool:
    """Whether the cell could be two consecutive years, as 2018/19 is."""
    match = _SPAN.fullmatch(ETHIOPIAN_MARK.sub("", shown(cell)).strip())
    return bool(match and (int(match[1]) + 1) % 100 == int(match[2]) % 100)


def year_text(cell: Cell) -> str:
    """2018 for 2018, 18, 2018.0 or 2018/19; any E.C. mark stays."""
    text = _SPAN.sub(r"\1", shown(cell)) if is_span(cell) else re.sub(r"^(\d{4})[.,]0+$", r"\1", shown(cell))
    two_digits = stamp(f"Jan {text:0>2}") if re.fullmatch(r"\d\d?", text) else None
    return str(two_digits.year) if two_digits else text


def number_in(cell: Cell) -> int | None:
    """3 for 3, Q3, W03, 3rd or 3e trimestre."""
    match = _NUMBERED.fullmatch(shown(cell))
    return int(match[1]) if match else None


def joined(pairs: Sequence[tuple[Cell, Cell]], part: str, ethiopian: bool) -> tuple[list[Cell], list[str]]:
    """A period cell for each (year, month, week or quarter), in the file's order, and what was assumed."""
    distinct = list(dict.fromkeys(pairs))
    shifts, notes = _shifts(distinct, ethiopian) if part == "month" else ({}, [])
    if part != "month" and (label := next((year for year, _ in distinct if is_span(year)), None)):
        raise MalariafitError(f'"{label}" is a year whose first {part} is not known. Give calendar years or dates.')

    def cell(year: Cell, within: Cell) -> Cell:
        label = re.sub(r"\d{4}", lambda match: str(int(match[0]) + shifts.get(within, 0)), year_text(year), count=1)
        if (number := number_in(within)) is None:
            return f"{shown(within)} {label}".strip()
        return f"{number}/{label}" if part == "month" else f"{part[0]}{number} {label}"

    cells = {pair: cell(*pair) for pair in distinct}
    return [cells[pair] for pair in pairs], notes


def _shifts(pairs: list[tuple[Cell, Cell]], ethiopian: bool) -> tuple[dict[Cell, int], list[str]]:
    """Years to add to each month's label, where the months run in a rotation such as July to June."""
    named = {month: month_named(shown(month)) for _, month in pairs}
    ethiopian = ethiopian or any(found and found[1] for found in named.values())
    places: dict[Cell, int] = {}
    for month, found in named.items():
        # With Gregorian names, an Ethiopian year starts in September.
        if number := (
            (found[0] - 9) % 12 + 1 if found and ethiopian and not found[1] else found[0] if found else number_in(month)
        ):
            places[month] = number
    orders: dict[Cell, list[Cell]] = {}
    for year, month in pairs:
        orders.setdefault(year, []).extend([month] * (month in places))
    runs = [months for months in orders.values() if months]
    first = max(runs[1:] + runs[:1], key=len)[0] if runs else ""
    turned = [[(places[month] - places[first]) % 13 for month in months] for months in runs]
    wraps = any(places[a] > places[b] for months in runs for a, b in zip(months, months[1:], strict=False))
    rotates = wraps and all(order == sorted(order) for order in turned) and max(map(len, runs)) > 2
    spans = [year for year in orders if is_span(year)]
    if not rotates:
        if spans and not (runs and places[first] > 1 and not wraps):
            raise MalariafitError(
                f'the months of "{spans[0]}" do not show where that year starts. Give calendar years.'
            )
        return {}, []
    if ethiopian and not spans:  # the fiscal year is named for the year in which it ends
        note = f"Each year was taken to start in {shown(first)} of the Ethiopian year before its label."
        return {month: -(place >= places[first]) for month, place in places.items()}, [note]
    note = f"Each year was taken to start in {shown(first)} of the year that labels it, and to run into the next."
    return {month: int(place < places[first]) for month, place in places.items()}, [note]
