"""Turning cells that each name their own span, such as 2024W10, 2024-03 or 2024Q1, into periods."""

from datetime import date

from malariafit.reading.calendar.ethiopian import BEHIND_GREGORIAN, NEW_YEAR_MONTH, PAGUME, without_ethiopian_mark
from malariafit.reading.calendar.period import Period, Unit, fortnight_from
from malariafit.reading.calendar.spellings import stamp
from malariafit.reading.calendar.stamp import SUNDAY, Stamp
from malariafit.reading.text import Cell, CellError, shown


def from_weeks_and_months(stamps: dict[Cell, Stamp], ethiopian: bool) -> tuple[dict[Cell, Period], list[str]]:
    """Each cell's period, and what was assumed."""
    has_pagume = any(found.month == PAGUME and found.length == 1 for found in stamps.values())
    periods = {}
    for cell, found in stamps.items():
        if found.kind == "date":
            raise CellError(cell, "is a day among longer periods. Write all periods alike.")
        if ethiopian:
            periods[cell] = _ethiopian_period(cell, found, has_pagume)
        elif found.kind == "weeks":
            periods[cell] = _weeks(cell, found)
        elif found.month == PAGUME:
            raise CellError(cell, "has a month 13. Correct it, or give --calendar ethiopian.")
        else:
            periods[cell] = Period.from_month(found.year, found.month, found.length)
    return periods, _ethiopian_notes(periods, has_pagume) if ethiopian else []


def _weeks(cell: Cell, found: Stamp) -> Period:
    week, weekday = found.month, found.day
    new_year = _start_of_week_one(found.year, weekday)
    weeks_in_year = (_start_of_week_one(found.year + 1, weekday) - new_year) // 7
    if not 1 <= week <= weeks_in_year:
        from_sundays = _start_of_week_one(found.year + 1, SUNDAY) - _start_of_week_one(found.year, SUNDAY)
        is_an_epiweek = 0 < 7 * week <= from_sundays
        mend = "Correct it, or try --calendar epiweek" if is_an_epiweek else "Move its cases to a real one"
        raise CellError(cell, f"is not a week: {found.year} has {weeks_in_year}. {mend}.")
    first_day = new_year + 7 * (week - 1)
    return Period(fortnight_from(first_day), 1, "fortnight") if found.length == 2 else Period(first_day, 7, "day")


def _start_of_week_one(year: int, weekday: int) -> int:
    """The number of the day on which week 1, the week of 4 January, begins."""
    fourth = date(year, 1, 4)
    return fourth.toordinal() - (fourth.weekday() - weekday) % 7


def _ethiopian_period(cell: Cell, found: Stamp, has_pagume: bool) -> Period:
    if found.kind == "weeks":
        raise CellError(cell, "is a week of an Ethiopian year, and programmes number those differently. Use dates.")
    if found.named and _has_gregorian_name(cell):
        years_behind = BEHIND_GREGORIAN if found.month >= NEW_YEAR_MONTH else BEHIND_GREGORIAN + 1
        return Period.from_month(found.year + years_behind, found.month, found.length)
    unit: Unit = "thirteen months" if has_pagume else "ethiopian month"
    return Period.from_month(found.year, found.month, found.length, unit)


def _has_gregorian_name(cell: Cell) -> bool:
    """True of "October 2011 E.C.", and not of "Tikimt 2011 E.C."."""
    unmarked = stamp(without_ethiopian_mark(shown(cell)))
    return unmarked is not None and not unmarked.ethiopian


def _ethiopian_notes(periods: dict[Cell, Period], has_pagume: bool) -> list[str]:
    if any(period.unit == "month" for period in periods.values()):
        return ["The years are Ethiopian and the month names Gregorian: each year was taken to start in September."]
    if not has_pagume and any(period.length == 1 for period in periods.values()):
        return ["The days of Pagume were taken to count toward the following Meskerem, as in DHIS2."]
    return []
