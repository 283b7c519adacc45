"""bulletin.json: the newest counts beside past years and the last forecast, and what to expect next."""

from datetime import date
from typing import Literal

from malariafit.results.records import Interval, Number, Record, Result, Tables
from malariafit.results.study import ReportWarning
from malariafit.results.tables import BareInterval

Method = Literal["reweighted", "refitted", "not fitted"]


class BulletinRow(Record):
    """One place in the bulletin's period."""

    location: str
    start: date
    end: date
    cases: Number  # as reported, like the three earlier years below
    year_before: Number  # in the same period
    two_years_before: Number
    three_years_before: Number
    is_partial: bool  # the count looks incomplete, and so is not fitted or judged
    threshold: Number  # WHO's epidemic threshold
    p_next: Number  # the chance that some period of the next three months passes its threshold
    last_forecast: Interval  # of this period, made before its count was known, for the share of reports that came in
    revised: int  # earlier counts that differ from those that the last forecast was made from
    method: Method  # how the posterior was brought up to date
    converged: bool
    effective_draws: Number  # of the reweighting
    failure: str = ""

    @property
    def is_judged(self) -> bool:
        return self.cases >= 0 and not self.is_partial

    @property
    def is_above(self) -> bool:
        return self.is_judged and self.cases > self.threshold

    @property
    def verdict(self) -> Literal["held", "above", "below"] | None:
        """Where the count fell against the last forecast's interval."""
        if not self.is_judged or not self.last_forecast.upper >= 0:
            return None
        ends = self.last_forecast
        return "above" if self.cases > ends.upper else "below" if self.cases < ends.lower else "held"


class BulletinForecastRow(Record):
    location: str
    start: date
    end: date
    cases: BareInterval


class BulletinParameterRow(Record):
    location: str
    parameter: str
    value: BareInterval


class BulletinTables(Tables):
    bulletin: list[BulletinRow] = []
    bulletin_forecast: list[BulletinForecastRow] = []
    bulletin_parameters: list[BulletinParameterRow] = []


class Bulletin(Result):
    FILE = "bulletin.json"

    title: str
    start: date  # of the newest period that is complete anywhere
    end: date
    input_files: list[str]
    preview: bool
    has_campaigns: bool  # if so, the forecasts are under business as usual
    warnings: dict[str, list[ReportWarning]]  # from reading the input files, by place
    tables: BulletinTables
