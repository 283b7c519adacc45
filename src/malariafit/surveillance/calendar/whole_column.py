"""What cells mean only beside the others of their column, and under its heading."""

import re
from dataclasses import replace

from malariafit.surveillance.calendar.ethiopian import HAMLE
from malariafit.surveillance.calendar.month_names import month_named
from malariafit.surveillance.calendar.stamp import MONDAY, SUNDAY, Stamp
from malariafit.surveillance.text import Cell, shown, words

Stamps = dict[Cell, Stamp]
Reread = tuple[Stamps, list[str]]  # with what was assumed

_YEAR_THEN_MONTH = re.compile(r"(\d{4})([A-Za-z]+)")
_SUNDAY_WEEKS = {"mmwr", "cdc"}


def with_financial_years(stamps: Stamps) -> Reread:
    """2012Sep and 2013Sep are DHIS2's years from September. Beside 2012Oct, they are months."""
    months = {}
    for cell in stamps:
        match = _YEAR_THEN_MONTH.fullmatch(shown(cell))
        if not match or not (month := month_named(match[2])):
            return stamps, []
        months[cell] = Stamp("months", int(match[1]), month.number, ethiopian=month.ethiopian, named=True)
    if len({found.month for found in months.values()}) > 1:
        return months, []
    if len(months) < 2 or all(found.is_year or found.refusal for found in stamps.values()):
        return stamps, []
    years = {cell: replace(found, length=12) for cell, found in months.items()}
    return years, [f'"{next(iter(years))}" was read as DHIS2 means it: the year that starts in that month.']


def with_sunday_weeks(stamps: Stamps, calendar: str | None, captions: str) -> Reread:
    """Numbered weeks start on Sunday under --calendar epiweek, or a heading such as "MMWR week"."""
    named_so = calendar is None and bool(words(captions) & _SUNDAY_WEEKS)
    iso = [cell for cell, found in stamps.items() if found.form == ("weeks", 1) and found.day == MONDAY]
    if not iso or not (named_so or calendar == "epiweek"):
        return stamps, []
    notes = ["These are MMWR weeks, which start on Sunday."] if named_so else []
    return stamps | {cell: replace(stamps[cell], day=SUNDAY) for cell in iso}, notes


def with_ethiopian_fiscal_years(stamps: Stamps, heading: str) -> Reread:
    """EFY 2012 runs from Hamle 2011 to Sene 2012."""
    fiscal = {
        cell: replace(found, year=found.year - 1, month=HAMLE)
        for cell, found in stamps.items()
        if found.is_year and found.month == 1 and re.search(r"efy(?![a-z])", f"{heading} {cell}", re.IGNORECASE)
    }
    return stamps | fiscal, ["An Ethiopian fiscal year starts in Hamle of the year before its label."] if fiscal else []
