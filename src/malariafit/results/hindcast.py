"""hindcast.json: a fit to the earlier counts alone, projected through the campaigns that followed, and scored."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from statistics import fmean, median
from typing import Self

from malariafit.results.projections import Event
from malariafit.results.records import AnalysisResult, Interval, Number, Record, Tables
from malariafit.results.tables import BareInterval


class HindcastRow(Record):
    """One place's scores. Errors are absolute, in log(1 + cases). The baseline repeats the last fitted year."""

    location: str
    fitted_to: date
    periods: int  # scored
    error: Number  # of the median, averaged over those periods
    baseline_error: Number
    yearly_error: Number  # of the last scored year's total; or of all periods, if they span under a year
    baseline_yearly_error: Number
    coverage: Number  # the share of counts inside their 95% interval
    width: Number  # the interval's upper end over its lower end, in the median period
    change: Number  # the last scored year's total, over the baseline's
    projected_change: Interval
    eir: Number  # fitted, without vector control
    converged: bool


class Skill(Record):
    """Hindcast scores relative to the baseline, over one place or many."""

    error_over_baseline: Number
    yearly_error_over_baseline: Number
    coverage: Number
    width: Number  # of the median place

    @classmethod
    def of(cls, rows: Sequence[HindcastRow]) -> Self:
        periods = [row.periods for row in rows]
        error = fmean([row.error for row in rows], periods)
        baseline = fmean([row.baseline_error for row in rows], periods)
        yearly, yearly_baseline = sum(row.yearly_error for row in rows), sum(row.baseline_yearly_error for row in rows)
        return cls(
            error_over_baseline=error / baseline if baseline else math.nan,
            yearly_error_over_baseline=yearly / yearly_baseline if yearly_baseline else math.nan,
            coverage=fmean([row.coverage for row in rows], periods),
            width=median(row.width for row in rows),
        )


class HindcastPeriodRow(Record):
    location: str
    start: date
    end: date
    cases: Number  # as reported; missing if the period is not scored. The others are for the same share of reports
    projected: BareInterval
    baseline: Number


class HindcastYearRow(Record):
    """The total of the periods scored in one year from the origin. The last year may be a part."""

    location: str
    year: int  # from 1
    start: date
    end: date
    periods: int
    cases: Number
    projected: BareInterval
    baseline: Number


class YearSkill(Record):
    """Hindcast scores for one year after the origin, over one place or many."""

    year: int
    start: date
    end: date
    cases: float
    projected: float  # the sum of the places' medians
    error_over_baseline: Number  # in log(1 + the total)
    coverage: float  # the share of places whose total is inside its 95% interval

    @classmethod
    def by_year(cls, rows: Sequence[HindcastYearRow]) -> Iterator[Self]:
        for year in sorted({row.year for row in rows}):
            places = [row for row in rows if row.year == year]
            error = sum(abs(math.log1p(row.projected.median) - math.log1p(row.cases)) for row in places)
            baseline = sum(abs(math.log1p(row.baseline) - math.log1p(row.cases)) for row in places)
            yield cls(
                year=year,
                start=min(row.start for row in places),
                end=max(row.end for row in places),
                cases=sum(row.cases for row in places),
                projected=sum(row.projected.median for row in places),
                error_over_baseline=error / baseline if baseline else math.nan,
                coverage=fmean(row.projected.lower <= row.cases <= row.projected.upper for row in places),
            )


class HindcastTables(Tables):
    hindcast: list[HindcastRow] = []
    hindcast_periods: list[HindcastPeriodRow] = []
    hindcast_years: list[HindcastYearRow] = []


class Hindcast(AnalysisResult):
    FILE = "hindcast.json"

    history: list[Event]
    campaigns: int  # the number in `history` that fall within the projected periods
    tables: HindcastTables

    @property
    def scores(self) -> HindcastRow:
        return self.tables.hindcast[0]

    @property
    def overall(self) -> Skill:
        return Skill.of(self.tables.hindcast)
