"""A checked series of counts."""

from datetime import date
from typing import Literal, Self

import numpy as np

from malariafit.arrays import Array
from malariafit.documents import Schema

Cadence = Literal["day", "week", "fortnight", "month", "two months", "quarter", "half year", "year"]
MONTHS_IN = {"month": 1, "two months": 2, "quarter": 3, "half year": 6, "year": 12}
DAYS_IN = {"day": 1, "week": 7, "fortnight": 14}
FASTEST_GROWTH = 0.05 / 365  # a day; more is a new census or a new boundary, and will not go on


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
    notes: tuple[str, ...] = ()  # what the reader assumed
    warnings: tuple[str, ...] = ()

    @property
    def counts(self) -> Array:
        """The counts, NaN where missing."""
        return np.array(self.cases, float)

    @property
    def edges(self) -> Array:
        """The day numbers that bound the periods. Days between two periods (Pagume) count toward the later."""
        return np.array([self.starts[0].toordinal(), *(end.toordinal() + 1 for end in self.ends)], float)

    @property
    def per_year(self) -> int:
        if self.cadence == "month" and np.diff(self.edges).min() < 7:  # Pagume as a month of its own
            return 13
        return 12 // MONTHS_IN[self.cadence] if self.cadence in MONTHS_IN else 365 // DAYS_IN[self.cadence]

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
        return np.array([months_after(first, n * MONTHS_IN[self.cadence]).toordinal() for n in range(count + 1)], float)

    def people_in(self, edges: Array) -> Array:
        """The population in each period between day numbers. Beyond what is known, it keeps its mean rate of growth."""
        sizes, middles = np.array(self.populations, float), (edges[:-1] + edges[1:]) / 2
        known = np.flatnonzero(sizes > 0)
        if len(known) < 2:
            return np.full(len(middles), sizes[known[0]] if len(known) else self.population, float)
        days, logs = (self.edges[known] + self.edges[known + 1]) / 2, np.log(sizes[known])
        growth = np.clip((logs[-1] - logs[0]) / (days[-1] - days[0]), -FASTEST_GROWTH, FASTEST_GROWTH)
        return np.exp(np.interp(middles, days, logs) + growth * (middles - np.clip(middles, days[0], days[-1])))

    def part(self, rows: slice) -> Self:
        columns = {"starts": self.starts[rows], "ends": self.ends[rows], "cases": self.cases[rows]}
        columns["populations"] = self.populations[rows]
        return self.model_copy(update=columns | {"climate": {name: v[rows] for name, v in self.climate.items()}})

    def trimmed(self) -> Self:
        """Without the unreported periods at either end."""
        reported = np.flatnonzero(np.isfinite(self.counts))
        return self.part(slice(reported[0], reported[-1] + 1)) if reported.size else self


def months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, 28))
