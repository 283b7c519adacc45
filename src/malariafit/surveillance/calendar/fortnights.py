"""DHIS2's fortnights. They start again with each year, so a year of 53 weeks ends in one of a single week."""

from bisect import bisect_left
from datetime import date
from functools import cache

_YEARS = range(1900, 2101)


@cache
def _first_days() -> list[int]:
    new_years = [date.fromisocalendar(year, 1, 1).toordinal() for year in _YEARS]
    return [day for start, stop in zip(new_years, new_years[1:], strict=False) for day in range(start, stop, 14)]


def fortnight_from(day: int) -> int:
    """The serial number of the fortnight that starts on this day number."""
    return bisect_left(_first_days(), day)


def start_of_fortnight(number: int) -> date:
    return date.fromordinal(_first_days()[number])
