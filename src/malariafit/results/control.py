"""control.json: every combination of a model's controls, optimised over the posterior."""

from datetime import date
from typing import Literal

from malariafit.results.records import UNKNOWN, AnalysisResult, Interval, Number, Record, Tables
from malariafit.results.tables import BareInterval

NOTHING = "no added control"
ScheduleKind = Literal["expected", "each_draw", "constant"]


class WillingnessToPay(Record):
    value: float
    stated: bool  # by the user; otherwise it is where the choice is closest
    best: str
    p_best: float


class Information(Record):
    """The value of information, at the chosen willingness to pay."""

    evpi: float
    greatest: str | None  # the parameter most worth knowing, if any stands out from the noise
    evppi: float
    noise: float = 0.0  # the EVPPI that a parameter irrelevant to the choice could show by chance


class DrawCounts(Record):
    chosen_on: int
    fresh: int


class ControlTerms(Record):
    label: str
    max: float
    weight: float
    price: float | None
    priced_per: str


class Distribution(Record):
    mean: Number
    mc_error: Number
    median: Number
    lower: Number
    upper: Number


class OutcomeRow(Record):
    strategy: str
    label: str
    schedule: ScheduleKind
    cases_averted: Distribution
    reported_cases_averted: Distribution
    share_averted: Distribution
    cost: Distribution
    J: Distribution
    r: Distribution
    p_r_below_1: Number
    p_r_below_1_mc_error: Number
    solves: int
    failed: int
    infected_time_averted: Interval = UNKNOWN  # as a share of all the time that people spend infected


class TradeoffRow(Record):
    """The optimal schedule of all the controls, with every cost weight multiplied by `weight_factor`."""

    weight_factor: float
    mean_share_of_limit: Number
    share_at_limit: Number  # of all scheduled coverage
    cases_averted: Distribution
    cost: Distribution  # in money, or at the stated weights
    failed: int


class TradeoffScheduleRow(Record):
    weight_factor: float
    control: str
    start: date | None
    end: date | None
    coverage: Number


class ScheduleRow(Record):
    strategy: str
    control: str
    month: str  # such as 2024-03; or without dates, its number from 1
    start: date | None
    end: date | None
    coverage: Number
    each_draw: Interval


class CourseRow(Record):
    strategy: str
    start: date | None
    end: date | None
    cases: BareInterval


class StandingRow(Record):
    strategy: str
    label: str
    cases_averted: Number
    cost: Number
    status: str
    acer: float | None
    icer: float | None


class AcceptabilityRow(Record):
    willingness_to_pay: float
    strategy: str
    p_best: Number
    net_benefit: Number


class InformationRow(Record):
    willingness_to_pay: float
    evpi: Number


class ParameterValueRow(Record):
    parameter: str
    willingness_to_pay: float
    evppi: Number  # zero unless it is above the noise
    noise: Number = 0.0
    above_noise: bool = True


class ControlTables(Tables):
    cost_effectiveness: list[StandingRow] = []
    acceptability: list[AcceptabilityRow] = []
    value_of_information: list[InformationRow] = []
    value_by_parameter: list[ParameterValueRow] = []
    control_outcomes: list[OutcomeRow] = []
    schedule: list[ScheduleRow] = []
    control_cases: list[CourseRow] = []
    control_tradeoff: list[TradeoffRow] = []
    tradeoff_schedules: list[TradeoffScheduleRow] = []


class Strategies(AnalysisResult):
    FILE = "control.json"

    labels: dict[str, str]
    averts_most: str | None
    cheapest_per_case: str | None
    p_cheapest_per_case: float | None
    frontier: list[str]
    ties: dict[str, list[str]] = {}  # by the first of them, the other strategies with the same effect and cost
    avert_as_many: list[str] = []  # the strategies that avert as many cases as `averts_most`
    willingness_to_pay: WillingnessToPay
    information: Information
    start: date | None  # None from the model file's initial values, which have no date
    months: int
    starts_from: str
    draws: DrawCounts
    cost_unit: str
    priced: bool
    budget: float | None
    controls: dict[str, ControlTerms]
    effects: dict[str, float | str]  # numbers, or priors
    note: str
    share_at_limit: Number  # of all scheduled coverage
    at_limit_until: float | None = None  # the factor on the weights up to which all coverage is at its limit
    uncontrolled_cases: Interval
    solves: int
    failed: int
    tables: ControlTables

    @property
    def has_uncertain_effects(self) -> bool:
        return any(isinstance(effect, str) for effect in self.effects.values())

    @property
    def half_way(self) -> TradeoffRow:
        """The trade-off row nearest to half way between full control and none."""
        return min(self.tables.control_tradeoff, key=lambda row: abs(row.mean_share_of_limit - 0.5))

    def label(self, strategy: str) -> str:
        return self.labels.get(strategy, strategy.capitalize())

    def outcomes(self, schedule: ScheduleKind = "expected") -> dict[str, OutcomeRow]:
        return {row.strategy: row for row in self.tables.control_outcomes if row.schedule == schedule}
