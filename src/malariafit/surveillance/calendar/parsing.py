"""A column of period cells to periods on one regular grid."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from malariafit.surveillance.calendar.day_order import with_day_order
from malariafit.surveillance.calendar.ethiopian import MOST_DAYS_IN_PAGUME, PAGUME, has_ethiopian_mark
from malariafit.surveillance.calendar.from_dates import as_days, from_dates, says_end
from malariafit.surveillance.calendar.from_decimal_years import from_decimal_years
from malariafit.surveillance.calendar.from_weeks_and_months import from_weeks_and_months
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.calendar.spellings import stamp
from malariafit.surveillance.calendar.stamp import Stamp
from malariafit.surveillance.calendar.whole_column import (
    with_ethiopian_fiscal_years,
    with_financial_years,
    with_sunday_weeks,
)
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import Cell, CellError, shown


def parse_periods(
    cells: Iterable[Cell], options: ReadingOptions, heading: str = "", title: str = ""
) -> tuple[dict[Cell, Period], list[str]]:
    """Each distinct cell's period, and what was assumed. The heading may say that dates end their periods."""
    stamps, year_notes = with_financial_years({cell: _required_stamp(cell) for cell in dict.fromkeys(cells)})
    _check_none_refused(stamps)
    stamps, week_notes = with_sunday_weeks(with_day_order(stamps, options), options.calendar, f"{heading} {title}")

    inferred_ethiopian = options.calendar is None and _looks_ethiopian(stamps, f"{heading} {title}")
    if inferred_ethiopian:
        _check_thirteenth_month(stamps)
    ethiopian = inferred_ethiopian or options.calendar == "ethiopian"

    stamps, fiscal_notes = with_ethiopian_fiscal_years(stamps, heading) if ethiopian else (stamps, [])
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


def _required_stamp(cell: Cell) -> Stamp:
    found = stamp(cell)
    if found is None:
        raise CellError(cell, "is not a period. Write it like 2024-03, 2024W10, 2024Q1, 2024 or 2024-03-31.")
    return found


def _check_none_refused(stamps: dict[Cell, Stamp]) -> None:
    for cell, found in stamps.items():
        if found.refusal:
            raise CellError(cell, f"{found.refusal}.")


def _looks_ethiopian(stamps: dict[Cell, Stamp], captions: str) -> bool:
    """A cell such as "Meskerem 2011" or 2011-13, or an "E.C." in a cell, the heading or the title."""
    in_cells = any(found.ethiopian or _is_in_pagume(found) for found in stamps.values())
    return in_cells or has_ethiopian_mark(captions)


def _is_in_pagume(found: Stamp) -> bool:
    """2011-13 or 2011-13-05, but not week 13."""
    return found.month == PAGUME and found.kind != "weeks" and found.length == 1


def _check_thirteenth_month(stamps: dict[Cell, Stamp]) -> None:
    """Where no cell is marked as Ethiopian, 2020-13-25 is a typo: Pagume has no such day."""
    if any(found.ethiopian for found in stamps.values()):
        return
    for cell, found in stamps.items():
        if found.kind == "date" and found.month == PAGUME and found.day > MOST_DAYS_IN_PAGUME:
            raise CellError(cell, "has a month 13. Correct it, or check the order of day and month.")


def _converted(
    stamps: dict[Cell, Stamp], ethiopian: bool, heading: str, each_a_day: bool
) -> tuple[dict[Cell, Period], list[str]]:
    kinds = {found.kind for found in stamps.values()}
    if "decimal" in kinds:
        return from_decimal_years(stamps)
    if kinds == {"date"} and each_a_day:
        return as_days(stamps, ethiopian), []
    if kinds == {"date"}:
        ending = says_end(heading) and not any(found.starts for found in stamps.values())
        return from_dates(stamps, ethiopian, ending)
    return from_weeks_and_months(stamps, ethiopian)


def _check_not_in_future(periods: dict[Cell, Period], stamps: dict[Cell, Stamp]) -> None:
    """A Gregorian series that is taken for an Ethiopian one moves seven or eight years ahead."""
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
