"""Cells that hold one part of a period: a year alone, or the number of a month, week or quarter alone."""

import re

from malariafit.reading.calendar.ethiopian import without_ethiopian_mark
from malariafit.reading.calendar.spellings import full_year, stamp
from malariafit.reading.text import Cell, shown

_TWO_YEARS = re.compile(r"(?:FY ?)?(?P<first>(?:19|20)\d\d) ?[/–-] ?(?P<second>\d\d|\d{4})\b", re.IGNORECASE)
_NUMBERED = re.compile(
    r"(?:[a-zé]+[ .]?)?"  # Q, or Week
    r"(?P<number>\d\d?)"
    r"(?:[.,]0+|(?:st|nd|rd|th|er|e|º|o)?(?: [a-z]+)?)",  # .0, or an ordinal's ending and a word
    re.IGNORECASE,
)


def is_split_year(cell: Cell) -> bool:
    """Whether the cell could be two consecutive years, as 2018/19 and FY 2018-2019 are."""
    match = _TWO_YEARS.fullmatch(without_ethiopian_mark(shown(cell)).strip())
    return match is not None and (int(match["first"]) + 1) % 100 == int(match["second"]) % 100


def is_period(cell: Cell) -> bool:
    return stamp(cell) is not None or is_split_year(cell)


def year_text(cell: Cell) -> str:
    """2018 for 2018, 18, 2018.0 or 2018/19; any E.C. mark stays."""
    text = shown(cell)
    if is_split_year(cell):
        return _TWO_YEARS.sub(r"\g<first>", text)
    if re.fullmatch(r"\d\d?", text):
        return str(full_year(text))
    return re.sub(r"^(\d{4})[.,]0+$", r"\1", text)


def number_in(cell: Cell) -> int | None:
    """3 for 3, Q3, W03, 3rd or 3e trimestre."""
    match = _NUMBERED.fullmatch(shown(cell))
    return int(match["number"]) if match else None
