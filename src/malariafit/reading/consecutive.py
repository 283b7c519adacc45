"""Turning each place's sums into a series of consecutive periods. One without a count is missing, or zero."""

from collections.abc import Collection
from datetime import date
from functools import cache
from math import isnan

from malariafit.errors import MalariafitError
from malariafit.reading.aggregation.sums import Sums
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.line_lists import ADVICE
from malariafit.reading.series import Series

MOST_PERIODS = 20_000  # for one place
MOST_IN_ALL = 10_000_000
_MOST_DAYS_PER_DATE = 3  # sparser dates are not daily counts, but mistyped or misread weeks or months


def consecutive_series(
    places: dict[str, Sums], source: str, blank_is_zero: bool, ragged: bool, covering: Collection[date] = ()
) -> list[Series]:
    """One series for each place.

    Where blanks are zeros, every place runs over the whole file's periods, less a ragged grid's empty ends, and is
    extended to include the days in `covering`.
    """
    in_the_file = {
        period for sums in places.values() for period, count in sums.cases.items() if count is not None or not ragged
    }
    in_the_file |= {_reaching(min(in_the_file), day) for day in covering}
    ends = [min(in_the_file), max(in_the_file)]
    spans = {name: ends if blank_is_zero else sums.cases.keys() for name, sums in places.items()}
    if sum(map(_steps, spans.values())) > MOST_IN_ALL:
        raise MalariafitError(
            f"{source}: spans over {MOST_IN_ALL:,} periods in all. Check the dates, or split the file."
        )
    shared = _all_periods([*ends, *in_the_file], source, sparse=True) if blank_is_zero else None
    return [
        _series(name, sums, shared or _all_periods(sums.cases, source), blank_is_zero) for name, sums in places.items()
    ]


def _reaching(period: Period, day: date) -> Period:
    """The period of the same grid that holds the day."""
    step = period.length if period.start <= day else -period.length
    for _ in range(MOST_PERIODS):
        if (day <= period.end) if step > 0 else (period.start <= day):
            break
        period = Period(period.first + step, period.length, period.unit)
    return period


def _steps(periods: Collection[Period]) -> int:
    """The number of steps from the first period to the last."""
    first, last = min(periods), max(periods)
    return (last.first - first.first) // first.length


def _series(name: str, sums: Sums, periods: list[Period], blank_is_zero: bool) -> Series:
    starts, ends = zip(*map(_span, periods), strict=True)
    counts, today = [sums.cases.get(period) for period in periods], date.today()
    if blank_is_zero:
        counts = [0.0 if count is None and day <= today else count for count, day in zip(counts, starts, strict=True)]
    return Series(
        location=name,
        cadence=periods[0].cadence,
        starts=starts,
        ends=ends,
        cases=tuple(map(_known, counts)),
        completeness=tuple(_known(sums.completeness.get(period)) for period in periods) if sums.completeness else (),
        notes=tuple(sums.notes),
        warnings=tuple(sums.warnings),
    )


def _known(value: float | None) -> float | None:
    return None if value is None or isnan(value) else value


def _all_periods(given: Collection[Period], source: str, sparse: bool = False) -> list[Period]:
    first, last = min(given), max(given)
    numbers = range(first.first, last.first + 1, first.length)
    too_sparse = not sparse and first.cadence == "day" and len(numbers) > _MOST_DAYS_PER_DATE * len(given)
    if too_sparse or len(numbers) > MOST_PERIODS:
        raise MalariafitError(
            f"{source}: {len(given):,} dates from {first.start} to {last.start} make no regular series of at most "
            f"{MOST_PERIODS:,} periods. Check for a mistyped date, and --dayfirst or --monthfirst. {ADVICE}"
        )
    return [Period(number, first.length, first.unit) for number in numbers]


@cache
def _span(period: Period) -> tuple[date, date]:
    """The period's first and last day. Cached, because every place has the same periods."""
    return period.start, period.end
