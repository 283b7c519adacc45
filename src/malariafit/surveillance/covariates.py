"""Population and climate by place and period, and their values over the periods of a series."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date
from statistics import fmean
from typing import NamedTuple

from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.layout.covariate_columns import COVARIATES
from malariafit.surveillance.layout.interpretation import Interpretation
from malariafit.surveillance.series import Series

_NO_READING = -99  # weather files mark a gap with this or -999

ByPeriod = dict[Period, float]


@dataclass
class Covariates:
    """Values by role, place and period. The place "" stands for every place."""

    values: dict[str, dict[str, ByPeriod]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, understood: Interpretation) -> None:
        """Take in a table's covariates. They replace any earlier ones for the same place and period."""
        for role, column in understood.covariate_columns.items():
            for (place, period), in_rows in _values_in_rows(understood, role, column).items():
                by_place = self.values.setdefault(role, {})
                by_place.setdefault(place, {})[period] = _combined(role, in_rows)
            self.notes.append(f'The {role} is from "{understood.table.names[column]}".')

    def distinct_values(self, role: str) -> set[float]:
        by_place = self.values.get(role, {})
        return {value for by_period in by_place.values() for value in by_period.values()}

    def over(self, series: Series) -> dict[str, tuple[float | None, ...]]:
        """A value for each of the series' periods, in each role that has any."""
        by_role = {}
        for role in COVARIATES:
            if known := self._at(role, series.location):
                values = _resampled(known, series)
                if any(value is not None for value in values):
                    by_role[role] = values
        return by_role

    def _at(self, role: str, place: str) -> ByPeriod | None:
        """The place's own values, else those for every place. An unnamed place takes those of the only one named."""
        by_place = self.values.get(role, {})
        if not place and len(by_place) == 1:
            return next(iter(by_place.values()))
        return by_place.get(place.casefold()) or by_place.get("")


def _values_in_rows(understood: Interpretation, role: str, column: int) -> dict[tuple[str, Period], list[float]]:
    """For each place and period, the values of its rows. There are several where rows are added up."""
    table = understood.table
    value_in = table.numbers([column], whole=role == "population", decimal=understood.options.decimal)
    values: dict[tuple[str, Period], list[float]] = {}
    for record in understood.records:
        value = value_in[table.rows[record.row][column]]
        if value is not None and value > _NO_READING:
            values.setdefault((record.location.casefold(), record.period), []).append(value)
    return values


def _combined(role: str, in_rows: list[float]) -> float:
    """Rows that are added up either share one population or each have their own. Their climate is averaged."""
    each_has_its_own = role == "population" and min(in_rows) < max(in_rows)
    return sum(in_rows) if each_has_its_own else fmean(in_rows)


class _Measurement(NamedTuple):
    start: date
    end: date
    value: float


def _resampled(known: ByPeriod, series: Series) -> tuple[float | None, ...]:
    """For each period, the mean of the values centred within it, or else the value of the longer period around it."""
    measurements = sorted(_Measurement(period.start, period.end, value) for period, value in known.items())
    middles = [_middle(measurement.start, measurement.end) for measurement in measurements]
    values = []
    for start, end in zip(series.starts, series.ends, strict=True):
        first = bisect_left(middles, start)
        found = measurements[first : bisect_right(middles, end)]
        if not found:
            on_either_side = measurements[max(first - 1, 0) : first + 1]
            found = [other for other in on_either_side if other.start <= _middle(start, end) <= other.end]
        values.append(fmean([measurement.value for measurement in found]) if found else None)
    return tuple(values)


def _middle(start: date, end: date) -> date:
    return start + (end - start) / 2
