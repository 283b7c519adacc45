"""Parsing a column of period cells into periods on one regular grid."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from malariafit.reading.calendar.ethiopian import HAMLE, MOST_DAYS_IN_PAGUME, PAGUME, has_ethiopian_mark
from malariafit.reading.calendar.from_dates import as_days, from_dates, says_end
from malariafit.reading.calendar.from_weeks_and_months import from_weeks_and_months
from malariafit.reading.calendar.month_names import month_named
from malariafit.reading.calendar.period import Period
from malariafit.reading.calendar.spellings import stamp
from malariafit.reading.calendar.stamp import MONDAY, SUNDAY, Stamp
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import Cell, CellError, shown, words

_LENGTHS = (12, 3, 1)  # months; the longest that fits is taken
_POSITIONS = {"start": 0.0, "middle": 0.5}  # of the decimal year within its period
_TOLERANCE = 0.13  # months, about four days: room for rounding, and for months of unequal length
_FEWEST_DOTTED_MONTHS = 4  # fewer, such as .0 and .08, may well be true fractions
Stamps = dict[Cell, Stamp]
Reread = tuple[Stamps, list[str]]  # corrected stamps, and notes of what was assumed

_YEAR_THEN_MONTH = re.compile(r"(\d{4})([A-Za-z]+)")
_SUNDAY_WEEKS = {"mmwr", "cdc"}
_NOT_A_PERIOD = "is not a period. Write it like 2024-03, 2024W10, 2024Q1, 2024 or 2024-03-31."


def parse_periods(
    cells: Iterable[Cell], options: ReadingOptions, heading: str = "", title: str = ""
) -> tuple[dict[Cell, Period], list[str]]:
    """Each distinct cell's period, and what was assumed. The heading may say that dates end their periods."""
    stamps, year_notes = _with_financial_years(required_stamps(cells, _NOT_A_PERIOD))
    if refused := [cell for cell, found in stamps.items() if found.refusal]:
        raise CellError(refused[0], f"{stamps[refused[0]].refusal}.")
    stamps, week_notes = _with_sunday_weeks(with_day_order(stamps, options), options.calendar, f"{heading} {title}")

    inferred_ethiopian = options.calendar is None and _looks_ethiopian(stamps, f"{heading} {title}")
    if inferred_ethiopian:
        _check_thirteenth_month(stamps)
    ethiopian = inferred_ethiopian or options.calendar == "ethiopian"

    stamps, fiscal_notes = _with_ethiopian_fiscal_years(stamps, heading) if ethiopian else (stamps, [])
    periods, notes = _converted(stamps, ethiopian, heading, each_a_day=bool(options.line_list))
    notes += year_notes + week_notes + fiscal_notes
    if any(found.from_utc for found in stamps.values()):
        notes.append("Times such as 21:00 UTC were taken as local midnight, and so as the next day.")
    if inferred_ethiopian:
        _check_not_in_future(periods, stamps)
    _check_one_grid(periods)
    if ethiopian:
        notes.insert(0, "Periods are in the Ethiopian calendar, and were converted.")
    return periods, notes


def required_stamps(cells: Iterable[Cell], problem: str) -> Stamps:
    """Each distinct cell's stamp. The first cell that has none raises a `CellError` with that `problem`."""
    stamps = {}
    for cell in dict.fromkeys(cells):
        if not (found := stamp(cell)):
            raise CellError(cell, problem)
        stamps[cell] = found
    return stamps


def _looks_ethiopian(stamps: Stamps, captions: str) -> bool:
    """Whether a cell is like "Meskerem 2011" or 2011-13 (but not week 13), or a cell or caption has "E.C."."""
    has_pagume = any(found.month == PAGUME and found.kind != "weeks" and found.length == 1 for found in stamps.values())
    return has_pagume or any(found.ethiopian for found in stamps.values()) or has_ethiopian_mark(captions)


def _check_thirteenth_month(stamps: Stamps) -> None:
    """Refuse 2020-13-25 as a typo, unless a cell is marked as Ethiopian: Pagume has no such day."""
    if any(found.ethiopian for found in stamps.values()):
        return
    for cell, found in stamps.items():
        if found.kind == "date" and found.month == PAGUME and found.day > MOST_DAYS_IN_PAGUME:
            raise CellError(cell, "has a month 13. Correct it, or check the order of day and month.")


def _converted(stamps: Stamps, ethiopian: bool, heading: str, each_a_day: bool) -> tuple[dict[Cell, Period], list[str]]:
    kinds = {found.kind for found in stamps.values()}
    if "decimal" in kinds:
        return _from_decimal_years(stamps)
    if kinds == {"date"} and each_a_day:
        return as_days(stamps, ethiopian), []
    if kinds == {"date"}:
        ending = says_end(heading) and not any(found.starts for found in stamps.values())
        return from_dates(stamps, ethiopian, ending)
    return from_weeks_and_months(stamps, ethiopian)


def _check_not_in_future(periods: dict[Cell, Period], stamps: Stamps) -> None:
    """Refuse a Gregorian series that was taken for an Ethiopian one, which moves it seven or eight years ahead."""
    if not periods:
        return
    latest = max(periods, key=lambda cell: periods[cell])
    if periods[latest].start > date.today():
        outlier = next((cell for cell, found in stamps.items() if found.month == PAGUME), latest)
        problem = "looks Ethiopian, but the series would then end in the future. Correct it, or give --calendar."
        raise CellError(outlier, problem)


def _check_one_grid(periods: dict[Cell, Period]) -> None:
    grids = Counter(period.grid for period in periods.values())
    if len(grids) <= 1:
        return
    usual_grid, _ = grids.most_common(1)[0]
    usual = next(cell for cell, period in periods.items() if period.grid == usual_grid)
    odd = next(cell for cell, period in periods.items() if period.grid != usual_grid)
    raise CellError(
        odd,
        f'does not line up with periods such as "{shown(usual)}". '
        "Correct it, keep one kind with --where, or check --calendar.",
    )


def _from_decimal_years(stamps: Stamps) -> tuple[dict[Cell, Period], list[str]]:
    """Each cell's period, and what was assumed."""
    for cell, found in stamps.items():
        if found.kind != "decimal" and not found.is_year:
            raise CellError(cell, "stands among decimal years. Write all periods alike.")
    if _are_dotted_months(stamps):
        months = {cell: Period.from_month(found.year, round(100 * found.fraction)) for cell, found in stamps.items()}
        return months, ["Periods such as 2020.03 were read as year and month."]
    for length in _LENGTHS:
        for position, offset in _POSITIONS.items():
            if periods := _on_grid(stamps, length, offset):
                cadence = next(iter(periods.values())).cadence
                return periods, [f"Decimal years were read as the {position} of each {cadence}."]
    worst = max(stamps, key=lambda cell: _distance_from_integer(12 * stamps[cell].fraction))
    raise CellError(worst, "is a decimal year that is not at a month's start or middle. Write dates instead.")


def _are_dotted_months(stamps: Stamps) -> bool:
    """2020.01 to 2020.12, where the digits after the point number the month."""
    fractions = {found.fraction for found in stamps.values()}
    return len(fractions) >= _FEWEST_DOTTED_MONTHS and all(round(100 * each, 6) in range(1, 13) for each in fractions)


def _on_grid(stamps: Stamps, length: int, offset: float) -> dict[Cell, Period] | None:
    """Periods of `length` months, if every decimal year lies the share `offset` into one."""
    periods = {}
    for cell, found in stamps.items():
        periods_before = (found.year + found.fraction) * 12 / length - offset
        if _distance_from_integer(periods_before) * length >= _TOLERANCE:
            return None
        periods[cell] = Period(round(periods_before) * length, length, "month")
    return periods


def _distance_from_integer(number: float) -> float:
    return abs(number - round(number))


def _with_financial_years(stamps: Stamps) -> Reread:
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


def _with_sunday_weeks(stamps: Stamps, calendar: str | None, captions: str) -> Reread:
    """Numbered weeks start on Sunday under --calendar epiweek, or a heading such as "MMWR week"."""
    named_so = calendar is None and bool(words(captions) & _SUNDAY_WEEKS)
    iso = [cell for cell, found in stamps.items() if found.form == ("weeks", 1) and found.day == MONDAY]
    if not iso or not (named_so or calendar == "epiweek"):
        return stamps, []
    notes = ["These are MMWR weeks, which start on Sunday."] if named_so else []
    return stamps | {cell: replace(stamps[cell], day=SUNDAY) for cell in iso}, notes


def _with_ethiopian_fiscal_years(stamps: Stamps, heading: str) -> Reread:
    """EFY 2012 runs from Hamle 2011 to Sene 2012."""
    fiscal = {
        cell: replace(found, year=found.year - 1, month=HAMLE)
        for cell, found in stamps.items()
        if found.is_year and found.month == 1 and re.search(r"efy(?![a-z])", f"{heading} {cell}", re.IGNORECASE)
    }
    return stamps | fiscal, ["An Ethiopian fiscal year starts in Hamle of the year before its label."] if fiscal else []


def with_day_order(stamps: dict[Cell, Stamp], options: ReadingOptions) -> dict[Cell, Stamp]:
    """The stamps, with each slashed one turned into a date."""
    slashed = {cell: found for cell, found in stamps.items() if found.kind == "slashed"}
    if not slashed:
        return stamps
    if _is_day_first(slashed, options):
        slashed = {cell: replace(found, month=found.day, day=found.month) for cell, found in slashed.items()}
    return stamps | {cell: replace(found, kind="date") for cell, found in slashed.items()}


def _is_day_first(slashed: dict[Cell, Stamp], options: ReadingOptions) -> bool:
    """Whether the day is first: by the options, or by a number too large for a month, as in 31/01/2024."""
    if options.dayfirst or options.monthfirst:
        return options.dayfirst
    largest_first = max(found.month for found in slashed.values())
    largest_second = max(found.day for found in slashed.values())
    has_pagume = options.calendar == "ethiopian" or min(largest_first, largest_second) == PAGUME
    last_month = PAGUME if has_pagume else 12
    if max(largest_first, largest_second) <= last_month:
        for cell, found in slashed.items():
            first, second = found.month, found.day
            if first != second:
                problem = f"could be day {first} of month {second}, or day {second} of month {first}."
                raise CellError(cell, f"{problem} Give --dayfirst or --monthfirst.", is_of_the_column=True)
    return largest_first > last_month
