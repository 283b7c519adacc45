"""WHO's adjusted incidence, N0 to N3, as the R package sntmethods defines it."""

from calendar import isleap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from malariafit.arrays import Array
from malariafit.reading.series import Series, dates
from malariafit.results.study import IncidenceRow

WHOLE_YEAR = 0.97  # of its days; 52 weeks, or twelve Ethiopian months, are a little short
LEAST_REPORTING_RATE = 0.05  # a period with less is taken as not reported


@dataclass(frozen=True)
class CareSeeking:
    """The shares of fevers that are taken to public care, to private care, and nowhere."""

    public: float
    private: float
    none: float

    @classmethod
    def of(cls, public: float | None, private: float | None, none: float | None) -> Self | None:
        """The shares, if the public one is given. Unless both others are too, all the rest count alike, as in N3."""
        if not public:
            return None
        return cls(public, 0, 1 - public) if private is None or none is None else cls(public, private, none)


def incidence_rows(series: Series, location: str, care: CareSeeking | None) -> Iterator[IncidenceRow]:
    """One row for each calendar year. A period belongs to the year of its middle."""
    edges, days = series.edges, np.diff(series.edges)
    years, people = np.array([day.year for day in dates((edges[:-1] + edges[1:] - 1) / 2)]), series.people_in(edges)
    for year in dict.fromkeys(years.tolist()):
        rows = np.flatnonzero(years == year)
        in_year, length = series.part(slice(rows[0], rows[-1] + 1)), 365 + isleap(year)
        reported, population = np.isfinite(in_year.counts), np.average(people[rows], weights=days[rows])
        has_rates = days[rows].sum() >= WHOLE_YEAR * length and reported.any() and population > 0
        n0, n1, n2, n3 = (
            1000 * cases / population if has_rates and cases is not None else None for cases in _adjusted(in_year, care)
        )
        yield IncidenceRow(
            location=location,
            year=year,
            population=round(population) if population > 0 else None,
            n0=n0,
            n1=n1,
            n2=n2,
            n3=n3,
            cases=np.nansum(in_year.counts),
            share_of_year=round(min(days[rows][reported].sum() / length, 1), 2),
        )


def _adjusted(year: Series, care: CareSeeking | None) -> tuple[float | None, ...]:
    """The year's cases at each level."""
    by_period = _with_presumed(year)
    n1 = None if by_period is None else float(np.nansum(by_period))
    n0, n2 = float(np.nansum(year.counts)), _at_full_reporting(year, year.counts if by_period is None else by_period)
    so_far = next(cases for cases in (n2, n1, n0) if cases is not None)
    return n0, n1, n2, so_far * (1 + care.private / care.public + care.none / care.public) if care else None


def _with_presumed(year: Series) -> Array | None:
    """Cases plus presumed cases times test positivity. A period with no positivity takes the year's."""
    presumed, tested = np.array(year.presumed, float), np.array(year.tested, float)
    if not np.isfinite(presumed).any() or not tested.size:
        return None
    known = np.isfinite(year.counts) & (tested > 0)
    if not known.any():
        return None
    positivity = np.full(len(tested), year.counts[known].sum() / tested[known].sum())
    positivity[known] = year.counts[known] / tested[known]
    return year.counts + np.nan_to_num(presumed) * np.minimum(positivity, 1)


def _at_full_reporting(year: Series, cases: Array) -> float | None:
    """The year's cases, corrected for the reporting rate. An unreported period counts as the mean of the others."""
    if not np.isfinite(np.array(year.completeness, float)).any():
        return None
    usable = np.isfinite(cases) & (year.reporting_rates >= LEAST_REPORTING_RATE)
    return float((cases[usable] / year.reporting_rates[usable]).mean() * len(cases)) if usable.any() else None
