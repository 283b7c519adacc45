"""Each place's entries to a series of consecutive periods, in which one without an entry is not reported."""

from datetime import date
from functools import cache

from malariafit.errors import MalariafitError
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.merging import Entries
from malariafit.surveillance.series import Series

MOST_PERIODS = 20_000  # for one place
MOST_IN_ALL = 10_000_000
_MOST_DAYS_PER_DATE = 3  # sparser dates are not daily counts, but mistyped or misread weeks or months


def consecutive_series(places: dict[str, Entries], notes: tuple[str, ...], source: str) -> list[Series]:
    if sum(map(_steps, places.values())) > MOST_IN_ALL:
        raise MalariafitError(
            f"{source}: spans over {MOST_IN_ALL:,} periods in all. Check the dates, or split the file."
        )
    return [_series(name, entries, notes, source) for name, entries in places.items()]


def _steps(entries: Entries) -> int:
    """From the first period to the last."""
    first, last = min(entries), max(entries)
    return (last.first - first.first) // first.length


def _series(name: str, entries: Entries, notes: tuple[str, ...], source: str) -> Series:
    periods = _all_periods(entries, source)
    starts, ends = zip(*map(_span, periods), strict=True)
    cases = tuple(_count(entries, period) for period in periods)
    return Series(location=name, cadence=periods[0].cadence, starts=starts, ends=ends, cases=cases, notes=notes)


def _all_periods(entries: Entries, source: str) -> list[Period]:
    first, last = min(entries), max(entries)
    numbers = range(first.first, last.first + 1, first.length)
    too_sparse = first.cadence == "day" and len(numbers) > _MOST_DAYS_PER_DATE * len(entries)
    if too_sparse or len(numbers) > MOST_PERIODS:
        raise MalariafitError(
            f"{source}: {len(entries):,} dates from {first.start} to {last.start} make no regular series of at most "
            f"{MOST_PERIODS:,} periods. Check for a mistyped date, and --dayfirst or --monthfirst."
        )
    return [Period(number, first.length, first.unit) for number in numbers]


@cache
def _span(period: Period) -> tuple[date, date]:
    """Cached, because every place has the same periods."""
    return period.start, period.end


def _count(entries: Entries, period: Period) -> float | None:
    entry = entries.get(period)
    return entry.record.cases if entry else None
