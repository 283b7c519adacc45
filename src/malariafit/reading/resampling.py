"""Resampling values that are known for some periods onto the periods of a series."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import date
from statistics import fmean
from typing import NamedTuple

import numpy as np

from malariafit.reading.calendar.period import Period
from malariafit.reading.series import Series, steady_growth

ByPeriod = dict[Period, float]
Values = tuple[float | None, ...]


class _Measurement(NamedTuple):
    start: date
    end: date
    value: float

    @property
    def middle(self) -> date:
        return self.start + (self.end - self.start) / 2


def _measurements(known: ByPeriod) -> list[_Measurement]:
    return sorted(_Measurement(period.start, period.end, value) for period, value in known.items())


def _for_each_period(known: ByPeriod, series: Series) -> Iterator[list[_Measurement]]:
    """For each of the series' periods, the measurements centred within it, or else the longer one around it."""
    measurements = _measurements(known)
    middles = [measurement.middle for measurement in measurements]
    for start, end in zip(series.starts, series.ends, strict=True):
        first, middle = bisect_left(middles, start), start + (end - start) / 2
        on_either_side = measurements[max(first - 1, 0) : first + 1]
        within = measurements[first : bisect_right(middles, end)]
        yield within or [other for other in on_either_side if other.start <= middle <= other.end]


def resampled(known: ByPeriod, series: Series) -> Values:
    """The mean of the known values for each of the series' periods."""
    return tuple(fmean([each.value for each in found]) if found else None for found in _for_each_period(known, series))


def totalled(known: ByPeriod, series: Series) -> Values:
    """The sum for each of the series' periods. A longer period's count says nothing of a shorter one's."""
    periods = zip(series.starts, series.ends, _for_each_period(known, series), strict=True)
    within = (
        [each.value for each in found if start <= each.start and each.end <= end] for start, end, found in periods
    )
    return tuple(sum(values) if values else None for values in within)


def between_censuses(known: ByPeriod, series: Series, given: Values) -> Values:
    """The populations that are given, and the others at a steady rate of growth."""
    counted = [each for each in _measurements(known) if each.value > 0]
    if len(counted) < 2:
        return given
    days, sizes = np.array([(each.middle.toordinal(), each.value) for each in counted]).T
    steady = steady_growth(days, sizes, series.edges).round().tolist()
    return tuple(filled if size is None else size for size, filled in zip(given, steady, strict=True))
