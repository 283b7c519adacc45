"""plans.json: each plan's health and cost, and which to choose. What is averted is counted from stopping."""

from malariafit.results.records import Interval, Number, OfSeries, Record, Tables


class PlanRow(Record):
    location: str
    plan: str
    cost: Number  # at the stated prices; what a budget bounds
    cases: Interval  # all episodes, reported or not
    ratio: Interval  # to business as usual
    label: str
    cost_lower: Number
    cost_upper: Number
    cost_used: Number  # less the share of nets and the like whose service falls after the plan
    cases_averted: Interval
    deaths_averted: Interval
    dalys_averted: Interval
    mean_dalys_averted: Number
    cost_per_case: Number  # these are ratios of means, with the cost that is used
    cost_per_death: Number
    cost_per_daly: Number
    status: str  # "frontier", "dominated" or "extended dominance"
    icer: float | None  # for each DALY beyond those of the plan before it on the frontier
    p_best: Number
    routine_treatment_cost: Number

    @property
    def cost_range(self) -> Interval:
        return Interval(median=self.cost, lower=self.cost_lower, upper=self.cost_upper)


class OrderRow(Record):
    location: str
    plan: str
    year: int
    intervention: str
    product: str
    quantity: Number
    unit: str
    cost: Number


class ChanceRow(Record):
    willingness_to_pay: float
    plan: str
    p_best: Number
    evpi: Number


class WorthRow(Record):
    """What it is worth to know one thing, and how it bears on the DALYs that the leading plan averts."""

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


class PlansTables(Tables):
    plans: list[PlanRow] = []
    plan_orders: list[OrderRow] = []
    plan_acceptability: list[ChanceRow] = []
    plan_information: list[WorthRow] = []
    prices: list[PriceRow] = []


class Plans(OfSeries):
    FILE = "plans.json"

    currency: str
    willingness_to_pay: float  # for a DALY
    willingness_is_stated: bool
    recommended: str  # with the highest expected net benefit
    frontier: list[str]  # by rising effect, from stopping
    leading: str  # the recommended plan, or if that averts nothing, the first step on the frontier
    within_present_cost: str  # the plan that averts most for no more than business as usual costs
    evpi: float
    deaths_per_case: float
    dalys_per_death: float
    recommended_under_trials: str = ""  # were new ITNs and IRS to work as in the trials
    tables: PlansTables

    def row(self, plan: str) -> PlanRow:
        return next(row for row in self.tables.plans if row.plan == plan)

    @property
    def next_step(self) -> PlanRow | None:
        """The plan after the recommended one on the frontier."""
        steps = [self.row(name) for name in self.frontier]
        return next((row for row in steps if row.icer and row.icer > self.willingness_to_pay), None)
