"""A checked series of counts, and the calendar arithmetic of its periods."""

from collections.abc import Iterable
from datetime import date
from typing import Literal, Self

import numpy as np
from dateutil.relativedelta import relativedelta

from malariafit.arrays import Array
from malariafit.documents import Schema
from malariafit.reading.calendar.ethiopian import PAGUME, ethiopian_date, ethiopian_day
from malariafit.remarks import Sentence

Cadence = Literal["day", "week", "fortnight", "month", "two months", "quarter", "half year", "year"]
LEAST_COMPLETE = 0.25  # share of a period's reports; with less, those that came say too little of the rest
MONTHS_IN = {"month": 1, "two months": 2, "quarter": 3, "half year": 6, "year": 12}
DAYS_IN = {"day": 1, "week": 7, "fortnight": 14}
FASTEST_GROWTH = 0.05 / 365  # a day; more is a new census or a new boundary, and will not go on
_BY_PERIOD = ("starts", "ends", "cases", "populations", "completeness", "tested", "presumed")


class Series(Schema):
    """Counts for consecutive periods at one place. A period that was not reported has the count None."""

    location: str = ""
    cadence: Cadence
    starts: tuple[date, ...]
    ends: tuple[date, ...]  # the last day of each period
    cases: tuple[float | None, ...]
    population: float | None = None
    populations: tuple[float | None, ...] = ()  # by period, where it changes; `population` is then their mean
    climate: dict[str, tuple[float | None, ...]] = {}  # "rainfall" and "temperature"
    completeness: tuple[float | None, ...] = ()  # the share of each period's reports that came in, where it is known
    tested: tuple[float | None, ...] = ()
    presumed: tuple[float | None, ...] = ()  # cases that were treated as malaria without a test
    is_total: bool = False  # of other places in its file
    has_ended: bool = False  # while the other places in its file go on
    notes: tuple[Sentence, ...] = ()  # what the reader assumed
    warnings: tuple[Sentence, ...] = ()

    @property
    def is_current(self) -> bool:
        """Whether it belongs in a country's totals and budget."""
        return not self.is_total and not self.has_ended

    @property
    def counts(self) -> Array:
        """The cases as an array, with NaN where missing."""
        return np.array(self.cases, float)

    @property
    def edges(self) -> Array:
        """The day numbers that bound the periods. Days between two periods (Pagume) count toward the later."""
        return np.array([self.starts[0].toordinal(), *(end.toordinal() + 1 for end in self.ends)], float)

    @property
    def reporting_rates(self) -> Array:
        """The completeness of each period. Where it is not known, it is the usual one, or else 1."""
        shares = np.array(self.completeness, float)
        if not np.isfinite(shares).any():
            return np.ones(len(self.cases))
        return np.where(np.isfinite(shares), shares, np.nanmedian(shares))

    @property
    def is_ethiopian(self) -> bool:
        """Whether its periods are made of Ethiopian months, which never start on a Gregorian first."""
        return self.cadence in MONTHS_IN and all(ethiopian_date(start)[2] == 1 for start in self.starts[-2:])

    @property
    def per_year(self) -> int:
        if self.cadence == "month" and np.diff(self.edges).min() < 7:  # Pagume as a month of its own
            return 13
        return 12 // MONTHS_IN[self.cadence] if self.cadence in MONTHS_IN else 365 // DAYS_IN[self.cadence]

    @property
    def last_year_at_full_reporting(self) -> float:
        """The cases of its last year, with missing periods and reports at the mean of the others."""
        counts, shares = self.counts[-self.per_year :], self.reporting_rates[-self.per_year :]
        known = np.isfinite(counts)
        return float(counts[known].sum() / shares[known].sum() * self.per_year) if known.any() else 0.0

    def label(self, index: int) -> str:
        start = self.starts[index]
        if self.cadence == "year" and (start.month, start.day) == (1, 1):
            return str(start.year)
        return f"{start:%Y-%m}" if self.cadence == "month" and start.day == 1 else start.isoformat()

    def edges_ahead(self, count: int) -> Array:
        """The edges of the `count` periods that follow the series."""
        first = date.fromordinal(self.ends[-1].toordinal() + 1)
        if self.cadence in DAYS_IN:
            return first.toordinal() + DAYS_IN[self.cadence] * np.arange(count + 1.0)
        if self.is_ethiopian:
            return np.array([self._ethiopian_edge(ahead).toordinal() for ahead in range(count + 1)], float)
        return np.array([months_after(first, n * MONTHS_IN[self.cadence]).toordinal() for n in range(count + 1)], float)

    def _ethiopian_edge(self, ahead: int) -> date:
        """The day after the period that is `ahead` periods after the last."""
        year, month, _ = ethiopian_date(self.starts[-1])
        months_in_year = PAGUME if self.per_year == PAGUME else 12
        years_on, months_before = divmod(month - 1 + (ahead + 1) * MONTHS_IN[self.cadence], months_in_year)
        if months_before == 0 and self.per_year == 12:  # Pagume counts toward Meskerem
            return ethiopian_day(year + years_on - 1, PAGUME, 1)
        return ethiopian_day(year + years_on, months_before + 1, 1)

    def people_in(self, edges: Array) -> Array:
        """The population in each period between day numbers. Beyond what is known, it keeps its mean rate of growth."""
        sizes = np.array(self.populations, float)
        known = np.flatnonzero(sizes > 0)
        if len(known) < 2:
            return np.full(len(edges) - 1, sizes[known[0]] if len(known) else self.population, float)
        return steady_growth((self.edges[known] + self.edges[known + 1]) / 2, sizes[known], edges)

    def part(self, rows: slice) -> Self:
        columns = {name: getattr(self, name)[rows] for name in _BY_PERIOD}
        return self.replaced(**columns, climate={name: values[rows] for name, values in self.climate.items()})

    def with_remarks(self, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> Self:
        """A copy with these notes and warnings added, without repeats."""
        notes, warnings = dict.fromkeys((*self.notes, *notes)), dict.fromkeys((*self.warnings, *warnings))
        return self.replaced(notes=tuple(notes), warnings=tuple(warnings))

    def trimmed(self, keep_start: bool = False) -> Self:
        """A copy without the unreported periods at both ends, or with `keep_start` at the end alone."""
        reported = np.flatnonzero(np.isfinite(self.counts))
        return self.part(slice(0 if keep_start else reported[0], reported[-1] + 1)) if reported.size else self


def months_after(day: date, months: int) -> date:
    return day + relativedelta(months=months)


def steady_growth(days: Array, sizes: Array, edges: Array) -> Array:
    """The population in the middle of each period between `edges`, log-linear between the `sizes` on `days`."""
    middles, logs = (edges[:-1] + edges[1:]) / 2, np.log(sizes)
    growth = np.clip((logs[-1] - logs[0]) / (days[-1] - days[0]), -FASTEST_GROWTH, FASTEST_GROWTH)
    return np.exp(np.interp(middles, days, logs) + growth * (middles - np.clip(middles, days[0], days[-1])))


def dates(days: Array) -> list[date]:
    return [date.fromordinal(round(day)) for day in days]


def spans(edges: Array) -> list[tuple[date, date]]:
    """The first and last day of each period between day numbers."""
    return list(zip(dates(edges[:-1]), dates(edges[1:] - 1), strict=True))
