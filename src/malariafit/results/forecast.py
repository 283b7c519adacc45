"""forecast.json: the cases to come, the last year, and the epidemic threshold."""

from datetime import date
from typing import Self

from malariafit.arrays import Values
from malariafit.results.records import UNKNOWN, AnalysisResult, Interval, Number, Record, Tables
from malariafit.results.tables import BareInterval


class LaterCount(Record):
    """A count reported after the fitted periods, with its forecast."""

    start: date
    end: date
    cases: float
    forecast: Interval

    @property
    def is_within(self) -> bool:
        return self.forecast.lower <= self.cases <= self.forecast.upper


class Outlook(Record):
    start: date
    end: date
    periods: int
    total: Interval
    first_year: Interval
    later: list[LaterCount] = []


class Recent(Record):
    """The counts of the last year, as reported. None where the series is too short, or has no population."""

    reported: float | None
    per_1000: Interval | None
    change: Interval | None  # on the year before
    population: float | None = None  # in that year
    missing: int = 0  # the number of its periods with no count
    compared: tuple[float, float] | None = None  # its cases and the year before's, in the periods that both have


class Alert(Record):
    """The latest period that has an epidemic threshold."""

    start: date
    end: date
    cases: float  # as reported
    threshold: float  # for the share of its reports that came in
    periods: int  # the periods of the last three months that have a threshold
    periods_above: int
    p_next: float  # the chance that some period of the next three months passes its threshold


class ForecastRow(Record):
    start: date
    end: date
    cases: BareInterval
    lower_50: Number
    upper_50: Number


class ForecastTables(Tables):
    forecast: list[ForecastRow] = []
    year_totals: Values = {}  # evenly spaced quantiles of the `next` year's cases


class ForecastRecord(AnalysisResult):
    FILE = "forecast.json"

    outlook: Outlook
    failed_draws: int
    recent: Recent
    alert: Alert | None
    tables: ForecastTables

    @classmethod
    def without_a_forecast(cls, start: date) -> Self:
        outlook = Outlook(start=start, end=start, periods=0, total=UNKNOWN, first_year=UNKNOWN)
        recent = Recent(reported=None, per_1000=None, change=None)
        return cls(outlook=outlook, failed_draws=0, recent=recent, alert=None, tables=ForecastTables())
