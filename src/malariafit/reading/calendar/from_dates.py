"""Turning a column of dates into periods. Their spacing shows whether they stand for days, weeks or months."""

import math
from collections import Counter
from collections.abc import Iterable
from datetime import date
from itertools import pairwise
from statistics import median_high

from malariafit.errors import listed
from malariafit.reading.calendar.ethiopian import PAGUME, ethiopian_day
from malariafit.reading.calendar.period import Period, Unit
from malariafit.reading.calendar.stamp import Stamp
from malariafit.reading.series import DAYS_IN, MONTHS_IN
from malariafit.reading.text import Cell, CellError, folded, shown

_SHORTEST_MONTH = 28  # days
_MOST_DAYS_OFF = 2
_SHORTEST_WEEKLY_GAP = 6  # days: weekly dates with typos are still weeks, so that the typos are reported


def says_end(heading: str) -> bool:
    """A heading such as "Week ending", "enddate" or "Date de fin", but not "Calendar date"."""
    name = folded(heading)
    return "end" in name.replace("calend", "") or "fin" in name.split()


def from_dates(stamps: dict[Cell, Stamp], ethiopian: bool, ending: bool) -> tuple[dict[Cell, Period], list[str]]:
    """Each cell's period, and what was assumed. With `ending`, a date is the last of its period."""
    days = {cell: _day_number(cell, found, ethiopian) for cell, found in stamps.items()}
    gaps = _gaps(days.values())
    if _stand_for_months(stamps, gaps):
        return _in_months(stamps, ethiopian, ending)
    return _in_days(days, gaps, ending)


def as_days(stamps: dict[Cell, Stamp], ethiopian: bool) -> dict[Cell, Period]:
    """Each date as a period of one day, whatever their spacing."""
    return {cell: Period(_day_number(cell, found, ethiopian), 1, "day") for cell, found in stamps.items()}


def _day_number(cell: Cell, found: Stamp, ethiopian: bool) -> int:
    to_date = ethiopian_day if ethiopian else date
    try:
        return to_date(found.year, found.month, found.day).toordinal()
    except ValueError:
        raise CellError(cell, "is not a date. Correct it, or check --dayfirst, --monthfirst and --calendar.") from None


def _gaps(numbers: Iterable[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(set(numbers)))]


def _stand_for_months(stamps: dict[Cell, Stamp], gaps: list[int]) -> bool:
    """A single date, firsts of months, or dates a month or more apart that do not keep to one weekday."""
    if not gaps or all(found.day == 1 for found in stamps.values()):
        return True
    on_one_weekday = all(gap % 7 == 0 for gap in gaps)
    return median_high(gaps) >= _SHORTEST_MONTH and not on_one_weekday


def _in_months(stamps: dict[Cell, Stamp], ethiopian: bool, ending: bool) -> tuple[dict[Cell, Period], list[str]]:
    if ethiopian and any(found.month == PAGUME for found in stamps.values()):
        return _month_periods(stamps, 1, 0, "thirteen months"), []
    step = math.gcd(*_gaps(found.year * 12 + found.month for found in stamps.values()))
    length = step if step in MONTHS_IN.values() else 1
    # A month's end, such as 2024-01-31, could close a period. So could 2024-03-01, in the last month of a quarter.
    could_close = (found.day >= _SHORTEST_MONTH or found.month % length == 0 for found in stamps.values())
    in_last_month = ending or all(could_close)
    months_back = length - 1 if in_last_month else 0
    periods = _month_periods(stamps, length, months_back, "ethiopian month" if ethiopian else "month")
    if length == 1:
        return periods, []
    which = "last" if in_last_month else "first"
    return periods, [f"Each date was read as in the {which} of {length} months."]


def _month_periods(stamps: dict[Cell, Stamp], length: int, months_back: int, unit: Unit) -> dict[Cell, Period]:
    """Periods that start `months_back` before the month of each date."""
    return {
        cell: Period.from_month(found.year, found.month - months_back, length, unit) for cell, found in stamps.items()
    }


def _in_days(days: dict[Cell, int], gaps: list[int], ending: bool) -> tuple[dict[Cell, Period], list[str]]:
    length = _days_in_period(gaps)
    days, moved = _on_the_usual_weekday(days) if length == DAYS_IN["week"] else (days, [])
    days_back = length - 1 if ending else 0
    periods = {cell: Period(day - days_back, length, "day") for cell, day in days.items()}
    if length == 1:
        return periods, []
    which = "last" if ending else "first"
    return periods, [f"Each date was read as the {which} day of its period.", *moved]


def _on_the_usual_weekday(days: dict[Cell, int]) -> tuple[dict[Cell, int], list[str]]:
    """Move weekly dates that are a day or two early or late to the usual weekday, with a note if any moved."""
    usual, _ = Counter(day % 7 for day in days.values()).most_common(1)[0]
    shifts = {cell: (day - usual + 3) % 7 - 3 for cell, day in days.items()}
    off = {cell: shift for cell, shift in shifts.items() if shift}
    if not off or max(map(abs, off.values())) > _MOST_DAYS_OFF:
        return days, []
    note = (
        f"{len(off)} week(s) are dated a day or two off the usual weekday, and were moved to it: "
        f"{listed(map(shown, off))}."
    )
    return {cell: day - shifts[cell] for cell, day in days.items()}, [note]


def _days_in_period(gaps: list[int]) -> int:
    if math.gcd(*gaps) == DAYS_IN["fortnight"]:
        return DAYS_IN["fortnight"]
    return DAYS_IN["week" if median_high(gaps) >= _SHORTEST_WEEKLY_GAP else "day"]
