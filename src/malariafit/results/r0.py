"""r0.json: the reproduction numbers of one posterior, and how much they owe to the priors."""

import math
from datetime import date
from typing import Literal, Self

from malariafit.arrays import Values
from malariafit.results.records import UNKNOWN, AnalysisResult, Interval, Number, Record, Tables
from malariafit.results.tables import BareInterval


class R0AtCurrentSize(Interval):
    """R0 among as many people as there are now, where the model would settle at many more or fewer."""

    now: Number
    at_rest: Number
    p_above_1: Number


class FewerAtRisk(Interval):
    """R0 if the same infections were all within `share` of the people."""

    share: float


class R0(Interval):
    p_above_1: Number
    failed: int  # draws for which it could not be computed
    rhat: Number
    ess: Number
    kind: Literal["last twelve months", "periodic", "end of the data", "constant"]
    mean_forcing: Interval | None
    assumed_above_1_at_start: bool  # by a prior
    imports: bool  # whether the model has imported infections
    present_population: R0AtCurrentSize | None
    without_control: Interval | None = None  # of a programme: with no campaign and no treatment
    undefined: str = ""  # why the model has none, if so
    prior: Interval | None = None  # what the priors alone say of it
    prior_p_above_1: Number = math.nan
    type_reproduction_number: Interval | None = None  # the infections in people that one leads to, by every route
    p_outbreak_ends: Number = 0.0  # the chance that R0 is above 1, yet too few are left susceptible to sustain it
    at_starting_size: bool = False  # because the number of people never comes to rest
    others: dict[str, Interval] = {}  # by the conventions under the model's `reproduction.also`
    fewer_at_risk: FewerAtRisk | None = None

    @property
    def p_self_sustaining(self) -> float:
        """The probability that transmission sustains itself in the present population."""
        return (self.present_population or self).p_above_1 - self.p_outbreak_ends


class R0Row(Record):
    quantity: str
    value: BareInterval
    p_above_1: float | None = None


def r0_rows(r0: R0, squared: Interval, effective: Interval) -> list[R0Row]:
    return [
        R0Row(quantity="r0", value=Interval.like(r0), p_above_1=r0.p_above_1),
        R0Row(quantity="r0_squared", value=squared),
        R0Row(quantity="r_effective", value=effective),
        R0Row(quantity="type_reproduction_number", value=r0.type_reproduction_number or UNKNOWN),
    ]


class ReproductionRow(Record):
    date: date
    r0: Interval
    effective: Interval


class PriorShiftRow(Record):
    parameter: str
    label: str
    prior: str  # how it was changed
    r0_lower: Number
    r0_median: Number
    r0_upper: Number
    effective_draws: Number

    @property
    def r0(self) -> Interval:
        return Interval(median=self.r0_median, lower=self.r0_lower, upper=self.r0_upper)


class R0Tables(Tables):
    r0: list[R0Row] = []
    reproduction: list[ReproductionRow] = []
    prior_sensitivity: list[PriorShiftRow] = []
    r0_prior: Values = {}


class R0Result(AnalysisResult):
    FILE = "r0.json"

    r0: R0
    r0_squared: Interval
    r_effective: Interval  # the mean over the last year
    tables: R0Tables

    @classmethod
    def without_an_r0(cls, reason: str, made_from: str = "") -> Self:
        r0 = R0(
            **dict(UNKNOWN),
            p_above_1=math.nan,
            failed=0,
            rhat=math.nan,
            ess=math.nan,
            kind="constant",
            mean_forcing=None,
            assumed_above_1_at_start=False,
            imports=False,
            present_population=None,
            undefined=reason,
        )
        tables = R0Tables(r0=r0_rows(r0, UNKNOWN, UNKNOWN))
        return cls(made_from=made_from, r0=r0, r0_squared=UNKNOWN, r_effective=UNKNOWN, tables=tables)
