"""Cells that give both ends of their period."""

import re
from datetime import date, timedelta

from malariafit.surveillance.calendar.stamp import Stamp
from malariafit.surveillance.series import DAYS_IN, MONTHS_IN

_DATE = r"((?:19|20)\d\d-\d\d-\d\d)"
_LABEL = r"(?:(?:bi[ -]?)?w ?\d\d?[ :,(-]+)?"  # a week's number, which says no more than its dates
_RANGE = re.compile(rf"{_LABEL}{_DATE} ?(?:/|-|--|to|au|a|al) ?{_DATE}\)?")


def date_range(code: str) -> Stamp | None:
    """CHAP's 2024-01-08/2024-01-14, or DHIS2's w 2 - 2024-01-08 - 2024-01-14. Days are taken as the first of them."""
    match = _RANGE.fullmatch(code)
    if not match:
        return None
    try:
        first, last = map(date.fromisoformat, match.groups())
    except ValueError:
        return None
    after = last + timedelta(1)
    days, months = (after - first).days, 12 * (after.year - first.year) + after.month - first.month
    if first.day == after.day == 1 and months in MONTHS_IN.values():
        return Stamp("months", first.year, first.month, length=months)
    refusal = "" if days in DAYS_IN.values() else f"is {days} days long. Correct it, or export months"
    return Stamp("date", first.year, first.month, first.day, refusal=refusal, starts=True)
