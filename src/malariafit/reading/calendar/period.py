"""A stretch of days or months, in a form that sorts and steps along a regular grid."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import Literal, Self, cast

from malariafit.reading.calendar.ethiopian import DAYS_IN_MONTH, ethiopian_day
from malariafit.reading.series import DAYS_IN, MONTHS_IN, Cadence

_YEARS = range(1900, 2101)
# Both of the last two are Ethiopian. Only "thirteen months" has Pagume as a month of its own.
Unit = Literal["day", "fortnight", "month", "ethiopian month", "thirteen months"]


@dataclass(frozen=True, order=True)
class Period:
    """`length` units from unit number `first`. Units are days, DHIS2's fortnights, or months from the year 0."""

    first: int
    length: int
    unit: Unit

    @classmethod
    def from_month(cls, year: int, month: int, length: int = 1, unit: Unit = "month") -> Self:
        """The period of `length` months that starts in that month. Month 0 is the last of the year before."""
        return cls(year * _months_in_year(unit) + month - 1, length, unit)

    @property
    def cadence(self) -> Cadence:
        if self.unit == "fortnight":
            return "fortnight"
        lengths = DAYS_IN if self.unit == "day" else MONTHS_IN
        return cast(Cadence, next(name for name, length in lengths.items() if length == self.length))

    @property
    def start(self) -> date:
        return self._first_day_of(self.first)

    @property
    def end(self) -> date:
        if self._stops_before_pagume:
            return self.start + timedelta(DAYS_IN_MONTH - 1)
        return self._first_day_of(self.first + self.length) - timedelta(1)

    @property
    def grid(self) -> tuple[Unit, int, int]:
        """A key that is the same for any two periods that can be in one series."""
        return self.unit, self.length, self.first % self.length

    @property
    def _stops_before_pagume(self) -> bool:
        """Whether it is the twelfth Ethiopian month by itself, in a series that has no thirteenth."""
        return self.unit == "ethiopian month" and self.length == 1 and (self.first + 1) % 12 == 0

    def _first_day_of(self, number: int) -> date:
        if self.unit == "day":
            return date.fromordinal(number)
        if self.unit == "fortnight":
            return date.fromordinal(_fortnight_starts()[number])
        year, months_before = divmod(number, _months_in_year(self.unit))
        if self.unit == "month":
            return date(year, months_before + 1, 1)
        return ethiopian_day(year, months_before + 1, 1)


def _months_in_year(unit: Unit) -> int:
    return 13 if unit == "thirteen months" else 12


@cache
def _fortnight_starts() -> list[int]:
    new_years = [date.fromisocalendar(year, 1, 1).toordinal() for year in _YEARS]
    return [day for start, stop in pairwise(new_years) for day in range(start, stop, 14)]


def fortnight_from(day: int) -> int:
    """The serial number of the fortnight that starts on this day number."""
    return bisect_left(_fortnight_starts(), day)
