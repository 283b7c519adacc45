"""A column of period cells to periods on one regular grid."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import cast

from convertdate import coptic

from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.series import DAYS_IN, MONTHS_IN, Cadence
from malariafit.surveillance.stamps import ETHIOPIAN_MARK, Stamp, stamp
from malariafit.surveillance.text import Cell, CellError, folded, shown

ETHIOPIAN_AHEAD_OF_COPTIC = 276


def ethiopian_day(year: int, month: int, day: int) -> date:
    if not (1 <= month <= 13 and 1 <= day <= (30 if month < 13 else 5 + (year % 4 == 3))):
        raise ValueError
    return date(*coptic.to_gregorian(year - ETHIOPIAN_AHEAD_OF_COPTIC, month, day))


@dataclass(frozen=True, order=True)
class Period:
    """`length` units from unit number `first`. Units are days, or months counted from the year 0."""

    first: int
    length: int
    unit: str  # "day", "month", "ethiopian month" or, with Pagume as a month of its own, "thirteen months"

    @property
    def cadence(self) -> Cadence:
        lengths = DAYS_IN if self.unit == "day" else MONTHS_IN
        return cast(Cadence, next(name for name, length in lengths.items() if length == self.length))

    @property
    def start(self) -> date:
        return self._day(self.first)

    @property
    def end(self) -> date:
        following = self.first + self.length
        if self.unit == "ethiopian month" and following % 12 == 0 and self.length == 1:
            return self.start + timedelta(29)
        return self._day(following) - timedelta(1)

    @property
    def grid(self) -> tuple[str, int, int]:
        return self.unit, self.length, self.first % self.length

    def _day(self, number: int) -> date:
        if self.unit == "day":
            return date.fromordinal(number)
        year, month = divmod(number, 13 if self.unit == "thirteen months" else 12)
        return date(year, month + 1, 1) if self.unit == "month" else ethiopian_day(year, month + 1, 1)


def parse_periods(
    cells: Iterable[Cell], options: ReadingOptions, heading: str = "", title: str = ""
) -> tuple[dict[Cell, Period], list[str]]:
    """Each distinct cell's period, and what was assumed. The heading may say that dates end their periods."""
    stamps: dict[Cell, Stamp] = {}
    for cell in dict.fromkeys(cells):
        if (found := stamp(cell)) is None:
            raise CellError(cell, "is not a period. Write it like 2024-03, 2024W10, 2024Q1, 2024 or 2024-03-31.")
        if found.refusal:
            raise CellError(cell, f"{found.refusal}. Export months or quarters instead.")
        stamps[cell] = found
    notes: list[str] = []
    stamps = _with_day_order(stamps, options)
    evidence = any(s.ethiopian or (s.month == 13 and s.kind != "weeks" and s.length == 1) for s in stamps.values())
    marked = evidence or bool(ETHIOPIAN_MARK.search(f"{heading} {title}"))
    ethiopian = options.calendar == "ethiopian" or (marked and options.calendar is None)
    if ethiopian and options.calendar is None and not any(s.ethiopian for s in stamps.values()):
        _check_thirteenth_month(stamps)
    if ethiopian:
        notes.append("Periods are in the Ethiopian calendar, and were converted.")
    if options.calendar == "epiweek":
        stamps = {c: replace(s, day=6) if (s.kind, s.day) == ("weeks", 0) else s for c, s in stamps.items()}
    kinds = {s.kind for s in stamps.values()}
    if "decimal" in kinds:
        periods = _from_decimal_years(stamps, notes)
    elif kinds == {"date"}:
        ending = "end" in folded(heading).replace("calend", "") or "fin" in folded(heading).split()
        periods = _from_dates(stamps, ethiopian, ending, notes)
    else:
        thirteen = any(s.month == 13 for s in stamps.values())
        periods = {cell: _span(cell, found, ethiopian, thirteen) for cell, found in stamps.items()}
        if ethiopian and any(period.unit == "month" for period in periods.values()):
            notes.append(
                "The years are Ethiopian and the month names Gregorian: each year was taken to start in September."
            )
        elif ethiopian and not thirteen and any(period.length == 1 for period in periods.values()):
            notes.append("The days of Pagume were taken to count toward the following Meskerem, as in DHIS2.")
    latest = max(periods, key=periods.__getitem__, default=None)
    if ethiopian and not options.calendar and latest is not None and periods[latest].start > date.today():
        slip = next((cell for cell, found in stamps.items() if found.month == 13), latest)
        raise CellError(
            slip, "looks Ethiopian, but the series would then end in the future. Correct it, or give --calendar."
        )
    grids = Counter(period.grid for period in periods.values())
    usual = next((cell for cell, period in periods.items() if period.grid == grids.most_common(1)[0][0]), "")
    for cell, period in periods.items():
        if period.grid != periods[usual].grid:
            raise CellError(
                cell,
                f'does not line up with periods such as "{shown(usual)}". '
                "Correct it, keep one kind with --where, or check --calendar.",
            )
    return periods, notes


def _check_thirteenth_month(stamps: dict[Cell, Stamp]) -> None:
    """A month 13 marks the Ethiopian calendar only where it is no slip: Pagume has at most six days."""
    for cell, found in stamps.items():
        if found.month == 13 and found.kind == "date" and found.day > 6:
            raise CellError(cell, "has a month 13. Correct it, or check the order of day and month.")


def _with_day_order(stamps: dict[Cell, Stamp], options: ReadingOptions) -> dict[Cell, Stamp]:
    slashed = {cell: s for cell, s in stamps.items() if s.kind == "slashed"}
    if not slashed:
        return stamps
    first, second = max(s.month for s in slashed.values()), max(s.day for s in slashed.values())
    months = 13 if options.calendar == "ethiopian" or min(first, second) == 13 else 12
    dayfirst = options.dayfirst or (not options.monthfirst and first > months)
    if not (options.dayfirst or options.monthfirst) and max(first, second) <= months:
        for cell, s in slashed.items():
            if s.month != s.day:
                raise CellError(
                    cell,
                    f"could be day {s.month} of month {s.day}, or day {s.day} of month {s.month}. "
                    "Give --dayfirst or --monthfirst.",
                )
    order = {
        c: replace(s, kind="date", month=s.day if dayfirst else s.month, day=s.month if dayfirst else s.day)
        for c, s in slashed.items()
    }
    return stamps | order


def _span(cell: Cell, found: Stamp, ethiopian: bool, thirteen: bool) -> Period:
    if found.kind == "weeks":
        if ethiopian:
            raise CellError(cell, "is a week of an Ethiopian year, and programmes number those differently. Use dates.")
        first, following = (_first_week(year, found.day) for year in (found.year, found.year + 1))
        if not first <= first + 7 * (found.month - 1) < following:
            raise CellError(
                cell,
                f"is not a week: {found.year} has {(following - first) // 7}. Correct it, or try --calendar epiweek.",
            )
        return Period(first + 7 * (found.month - 1), 7 * found.length, "day")
    if found.kind == "date":
        raise CellError(cell, "is a day among longer periods. Write all periods alike.")
    if not ethiopian and found.month == 13:
        raise CellError(cell, "has a month 13. Correct it, or give --calendar ethiopian.")
    if ethiopian and found.named and _has_gregorian_name(cell):
        return Period((found.year + 7 + (found.month < 9)) * 12 + found.month - 1, found.length, "month")
    if ethiopian and thirteen:
        return Period(found.year * 13 + found.month - 1, found.length, "thirteen months")
    return Period(found.year * 12 + found.month - 1, found.length, "ethiopian month" if ethiopian else "month")


def _has_gregorian_name(cell: Cell) -> bool:
    unmarked = stamp(ETHIOPIAN_MARK.sub("", shown(cell)))
    return unmarked is not None and not unmarked.ethiopian


def _first_week(year: int, weekday: int) -> int:
    """The day on which week 1, the week of 4 January, begins."""
    fourth = date(year, 1, 4)
    return fourth.toordinal() - (fourth.weekday() - weekday) % 7


def _from_decimal_years(stamps: dict[Cell, Stamp], notes: list[str]) -> dict[Cell, Period]:
    for cell, found in stamps.items():
        if found.kind != "decimal" and (found.kind, found.length) != ("months", 12):
            raise CellError(cell, "stands among decimal years. Write all periods alike.")
    fractions = {found.fraction for found in stamps.values()}
    if len(fractions) > 3 and all(round(100 * f, 6) in range(1, 13) for f in fractions):  # 2020.01 to 2020.12
        notes.append("Periods such as 2020.03 were read as year and month.")
        return {c: Period(s.year * 12 + round(100 * s.fraction) - 1, 1, "month") for c, s in stamps.items()}
    for length in (12, 3, 1):
        for offset in (0.0, 0.5):
            places = {c: (s.year + s.fraction) * 12 / length - offset for c, s in stamps.items()}
            if all(abs(place - round(place)) * length < 0.13 for place in places.values()):
                periods = {cell: Period(round(place) * length, length, "month") for cell, place in places.items()}
                cadence = next(iter(periods.values())).cadence
                notes.append(f"Decimal years were read as the {'middle' if offset else 'start'} of each {cadence}.")
                return periods
    raise CellError(
        max(stamps, key=lambda c: abs(stamps[c].fraction * 12 - round(stamps[c].fraction * 12))),
        "is a decimal year that is not at a month's start or middle. Write dates instead.",
    )


def _from_dates(stamps: dict[Cell, Stamp], ethiopian: bool, ending: bool, notes: list[str]) -> dict[Cell, Period]:
    days: dict[Cell, date] = {}
    for cell, s in stamps.items():
        try:
            days[cell] = (ethiopian_day if ethiopian else date)(s.year, s.month, s.day)
        except ValueError:
            raise CellError(
                cell, "is not a date. Correct it, or check --dayfirst, --monthfirst and --calendar."
            ) from None
    gaps = [(b - a).days for a, b in pairwise(sorted(set(days.values())))]
    months = {cell: s.year * 12 + s.month - 1 for cell, s in stamps.items()}
    if (
        not gaps
        or sorted(gaps)[len(gaps) // 2] >= 28
        and any(gap % 7 for gap in gaps)
        or all(s.day == 1 for s in stamps.values())
    ):
        if ethiopian and any(s.month == 13 for s in stamps.values()):
            return {c: Period(s.year * 13 + s.month - 1, 1, "thirteen months") for c, s in stamps.items()}
        step = math.gcd(*(b - a for a, b in pairwise(sorted(set(months.values())))))
        length = step if step in MONTHS_IN.values() else 1
        back = length - 1 if ending or all(s.day >= 28 or s.month % length == 0 for s in stamps.values()) else 0
        if length > 1:
            notes.append(f"Each date was read as in the {'last' if back else 'first'} of {length} months.")
        return {c: Period(m - back, length, "ethiopian month" if ethiopian else "month") for c, m in months.items()}
    length = 14 if math.gcd(*gaps) == 14 else 7 if sorted(gaps)[len(gaps) // 2] >= 6 else 1
    if length > 1:
        notes.append(f"Each date was read as the {'last' if ending else 'first'} day of its period.")
    return {cell: Period(day.toordinal() - ending * (length - 1), length, "day") for cell, day in days.items()}
