"""The Ethiopian calendar: twelve months of 30 days, and then Pagume."""

import re
from datetime import date

from convertdate import coptic

PAGUME = 13  # its number among the months
HAMLE = 11  # the month in which the fiscal year starts
MOST_DAYS_IN_PAGUME = 6  # in a leap year
DAYS_IN_MONTH = 30
NEW_YEAR_MONTH = 9  # the year starts in September
BEHIND_GREGORIAN = 7  # years, from September to December; one more from January
_AHEAD_OF_COPTIC = 276  # years; the months and days are the same

_MARK = re.compile(
    r"\bE\. ?C\b\.?"  # E.C.
    r"|(?<=\d) ?\(?E[CF]Y?\b\)?"  # 2011 EC, 2011 (EFY)
    r"|(?<=[Yy]ear )\(EC\)"
    r"|\bEFY(?![a-z])"  # Ethiopian fiscal year
    r"|ዓ\.?ም\.?",  # E.C. in Amharic
    re.IGNORECASE,
)


def has_ethiopian_mark(text: str) -> bool:
    return _MARK.search(text) is not None


def without_ethiopian_mark(text: str) -> str:
    return _MARK.sub("", text)


def ethiopian_day(year: int, month: int, day: int) -> date:
    """The Gregorian date. Like `date`, it raises ValueError where there is no such day."""
    is_leap = year % 4 == 3
    days_in_pagume = MOST_DAYS_IN_PAGUME if is_leap else MOST_DAYS_IN_PAGUME - 1
    if not (1 <= month <= PAGUME and 1 <= day <= (DAYS_IN_MONTH if month < PAGUME else days_in_pagume)):
        raise ValueError(f"{year}-{month}-{day} is not an Ethiopian date")
    return date(*coptic.to_gregorian(year - _AHEAD_OF_COPTIC, month, day))


def ethiopian_date(day: date) -> tuple[int, int, int]:
    """The Ethiopian year, month and day of a Gregorian date."""
    year, month, number = coptic.from_gregorian(day.year, day.month, day.day)
    return year + _AHEAD_OF_COPTIC, month, number
