"""plans.json: each plan's health and cost, and which to choose. What is averted is counted from stopping."""

from datetime import date
from typing import Literal

from malariafit.results.levels import LevelRow
from malariafit.results.records import AnalysisResult, Interval, Mean, Number, Record, Tables

AGAINST_GUIDANCE = "against guidance"  # on insecticide resistance


class PlanRow(Record):
    location: str
    plan: str
    cost: Number  # at the stated prices; what a budget bounds
    cases: Interval  # all episodes, reported or not, in the three years; what is averted includes later ones
    ratio: Interval  # to business as usual
    label: str
    cost_lower: Number
    cost_upper: Number
    cost_used: Number  # discounted, and with routine nets
    cases_averted: Interval
    deaths_averted: Interval
    dalys_averted: Interval
    mean_dalys_averted: Number
    cost_per_case: Number  # the three `cost_per_` fields are ratios of means, with `cost_used`
    cost_per_death: Number
    cost_per_daly: Number
    status: str  # "frontier", "dominated", "extended dominance" or AGAINST_GUIDANCE
    icer: float | None  # for each DALY beyond those of the plan before it on the frontier
    p_best: Number
    routine_treatment_cost: Number
    mean_cases: float | None = None
    mean_cases_averted: float | None = None
    mean_deaths_averted: float | None = None

    @property
    def mean_averted(self) -> tuple[Mean, Mean, Mean]:
        """The mean cases, deaths and DALYs averted."""
        return (
            Mean.about(self.mean_cases_averted, self.cases_averted),
            Mean.about(self.mean_deaths_averted, self.deaths_averted),
            Mean.about(self.mean_dalys_averted, self.dalys_averted),
        )

    @property
    def expected_cases(self) -> Mean:
        return Mean.about(self.mean_cases, self.cases)


class OrderRow(Record):
    location: str
    plan: str
    year: int
    intervention: str
    product: str
    quantity: Number
    unit: str
    cost: Number


class CommodityRow(Record):
    """What one place needs of one item in one calendar year."""

    location: str
    year: int
    item: str
    quantity: Number  # with the buffer, and with what routine case management needs
    cost: Number  # to the plan. These add up to the plan's cost
    unit: str
    unit_price: Number
    buffer: float
    routine_cost: Number  # of the part that today's case management needs, which is in no plan's cost
    cost_per_head: Number
    intervention: str
    product: str
    # For ACTs and RDTs, whose quantity covers a quantile of need:
    mean_need: float | None = None  # without the buffer
    usual_quantity: float | None = None  # under business as usual, in case the plan does less than projected


class CalendarRow(Record):
    """One round of a campaign; or a calendar year of what is continuous. The costs add up to the plan's."""

    location: str
    date: date
    intervention: str
    product: str
    quantity: Number  # with the buffer
    cost: Number
    unit: str
    coverage: Number
    label: str
    is_continuous: bool


class AgeRow(Record):
    """Means over the three years. What is averted is counted from stopping, and includes the effects after them."""

    plan: str
    age: Literal["under 5", "5 and over"]
    cases: Number
    deaths: Number
    dalys: Number
    cases_averted: Number
    deaths_averted: Number
    dalys_averted: Number


class PlanAcceptabilityRow(Record):
    willingness_to_pay: float
    plan: str
    p_best: Number
    evpi: Number


class EvppiRow(Record):
    """One parameter's EVPPI, and its PRCC with the DALYs that the leading plan averts."""

    parameter: str
    evppi: Number  # zero unless it is above the noise
    noise: Number
    prcc: Number
    prcc_lower: Number
    prcc_upper: Number


class PriceRow(Record):
    product: str
    price: float
    unit: str
    uncertainty: float
    year: int | None
    source: str


class AgeBurden(Record):
    """The deaths per case and DALYs per death in one age group, at today's treatment."""

    deaths_per_case: float
    dalys_per_death: float


class Economics(Record):
    """The assumptions with which deaths and DALYs were computed."""

    under_five: AgeBurden
    older: AgeBurden
    discount_rate: float


class PlansTables(Tables):
    plans: list[PlanRow] = []
    plan_orders: list[OrderRow] = []
    plan_acceptability: list[PlanAcceptabilityRow] = []
    plan_information: list[EvppiRow] = []
    prices: list[PriceRow] = []
    plan_ages: list[AgeRow] = []
    levels: list[LevelRow] = []
    commodities: list[CommodityRow] = []  # of the recommended plan; none where a budget chooses the plan
    calendar: list[CalendarRow] = []  # of the same plan; also empty where a budget chooses


class Plans(AnalysisResult):
    FILE = "plans.json"

    currency: str
    willingness_to_pay: float  # for a DALY
    willingness_is_stated: bool
    recommended: str  # with the highest expected net benefit
    frontier: list[str]  # by rising effect, from stopping
    leading: str  # the recommended plan, or if that averts nothing, the first step on the frontier
    within_present_cost: str  # the plan that averts most for no more than business as usual costs
    evpi: float
    deaths_per_case: float  # these two are over all ages, under business as usual
    dalys_per_death: float
    economics: Economics | None = None
    deaths_are_known: bool = False
    recommended_under_trials: str = ""  # the recommended plan if new ITNs and IRS worked as in the trials
    tied_with: str = ""  # a plan whose net benefit is higher, but by too little to tell them apart
    order_quantile: float | None = None
    is_allocated: bool = False  # a budget chooses its plan, which need not be the recommended one
    tables: PlansTables

    def row(self, plan: str) -> PlanRow:
        return next(row for row in self.tables.plans if row.plan == plan)

    @property
    def next_step(self) -> PlanRow | None:
        """The plan after the recommended one on the frontier."""
        steps = [self.row(name) for name in self.frontier]
        return next((row for row in steps if row.icer and row.icer > self.willingness_to_pay), None)
