"""country.json: the totals over a data set's places, and the best allocation of one budget among them."""

from datetime import date
from typing import Literal

from malariafit.results.funding import (
    Basis,
    Changes,
    PlaceChangeRow,
    PriorityRow,
    RuleCostRow,
    Scenario,
    ScenarioPlanRow,
    ScenarioYearRow,
    UnmetScenario,
    WorseOffRow,
)
from malariafit.results.levels import LevelRow, SurveyRow
from malariafit.results.plans import AgeRow, CalendarRow, CommodityRow, Economics, OrderRow, PriceRow
from malariafit.results.projections import CalendarYear, PlanPart, ProductEffectRow
from malariafit.results.records import Interval, Mean, Number, Record, Result, Tables


class Totals(Record):
    """Reported cases summed over the fitted places, except totals of others and places whose counts have ended."""

    places: int
    population: float | None
    last_year: Interval | None  # a count, so both ends equal the median
    change: Interval | None  # on the same periods of the year before; also exact
    next_year: Interval
    correlation: float  # of the places' yearly changes, which the intervals allow for
    missing_periods: int = 0  # of the last year, over all the places


class AllocationRow(Record):
    """One place's allocated plan. What it averts is a mean, against stopping, and unknown if it was not fitted."""

    location: str
    plan: str
    cost: Number
    cases_averted: Number
    p_chosen: Number  # the share of draws whose own optimum has this plan
    label: str
    deaths_averted: Number
    dalys_averted: Number
    carrying_on_cost: Number
    runner_up: str  # the label of the other plan that draws chose most
    p_runner_up: Number
    held: Literal["fixed", "not fitted"] | None
    analysis: str
    label_under_trials: str = ""  # the label of its plan if new ITNs and IRS worked as in the trials
    cases_averted_lower: float | None = None
    cases_averted_upper: float | None = None
    deaths_averted_lower: float | None = None
    deaths_averted_upper: float | None = None
    more_cases: float | None = None  # than under business as usual
    more_cases_lower: float | None = None
    more_cases_upper: float | None = None
    withdrawn: str = ""  # the interventions of business as usual that this plan lacks, joined by +
    tied_with: str = ""  # the label of a plan that the draws cannot tell from this one
    breaks_guidance: bool = False

    @property
    def against_usual(self) -> Mean:
        return Mean.model_validate(
            {"mean": self.more_cases, "lower": self.more_cases_lower, "upper": self.more_cases_upper}
        )

    @property
    def loses_irs(self) -> bool:
        return "spraying" in self.withdrawn.split("+")


class StrategyRow(Record):
    """One way to choose a plan for every place. What is averted is counted from stopping."""

    strategy: Literal["best", "carry on", "highest burden first", "stop"]
    cost: Number
    cost_lower: Number
    cost_upper: Number
    cases: Interval
    cases_averted: Interval
    deaths_averted: Interval
    mean_cases_averted: Number
    beyond_carrying_on: Interval  # cases averted beyond business as usual
    mean_deaths_averted: float | None = None

    @property
    def mean_averted(self) -> tuple[Mean, Mean]:
        """The mean cases averted and the mean deaths averted."""
        cases = Mean.about(self.mean_cases_averted, self.cases_averted)
        return cases, Mean.about(self.mean_deaths_averted, self.deaths_averted)


class CurveRow(Record):
    """The best choice at one cost, and the step that led to it."""

    cost: Number
    cases_averted: Number  # the mean
    lower: Number
    upper: Number
    deaths_averted: Number
    location: str
    label: str
    cost_per_unit: Number  # of that step, for a case or a DALY, whichever is maximised


class CutRow(Record):
    cut: float
    budget: Number
    possible: bool
    more_cases: Interval
    more_deaths: Interval
    places_changed: int
    mean_more_cases: float | None = None
    mean_more_deaths: float | None = None

    @property
    def mean_more(self) -> tuple[Mean, Mean]:
        """The mean extra cases and the mean extra deaths."""
        return Mean.about(self.mean_more_cases, self.more_cases), Mean.about(self.mean_more_deaths, self.more_deaths)


class CutChangeRow(Record):
    cut: float
    location: str
    before: str
    after: str
    saving: Number
    more_cases: Number


class NationalEffectRow(Record):
    """One product's campaigns of one calendar year, each over its own twelve months."""

    year: int
    intervention: str
    product: str
    ratio: Interval  # episodes with the campaign over episodes without it
    places: int
    campaigns: int


class TrialsComparison(Record):
    """The same budget, were new ITNs and IRS to work as in the trials. Cases averted are means, from stopping."""

    places_changed: int  # places whose plan would differ
    cases_averted: Number  # by the chosen plans, if the trials are right
    most_averted: Number  # by the plans that are best if the trials are right
    cases_averted_locally: Number  # by those same plans, if the local counts are right


class Budget(Record):
    amount: float
    is_stated: bool
    currency: str
    maximised: Literal["cases", "dalys"]
    no_worse: bool
    rules: int  # on plans, counted place by place
    draws: int  # the number of draws behind `p_chosen`
    next_step_cost: float | None  # for a case or a DALY more; None if nothing more can be bought
    unpriced: list[str]  # places that were not fitted, and whose business as usual has no known cost
    without_history: int  # the number of places with no campaign history
    under_trials: TrialsComparison | None = None  # None where the counts did not inform the field effects


class Funding(Record):
    """The allocation as a funding request."""

    start: date
    end: date
    years: list[CalendarYear]  # with the population of all the places
    scenarios: list[Scenario]
    request: str  # the scenario that the allocation, the commodities and the places' pages are of
    need: str  # the scenario with the same rules and no budget limit
    willingness_to_pay: float
    economics: Economics
    prices: list[PriceRow]
    assumed_positivity: float | None  # of tests, in the places whose counts do not give it
    packages: dict[str, list[PlanPart]]  # by label
    labels: dict[str, str]  # of the interventions and products, by name
    basis: Basis
    changes: Changes | None = None
    unmet: list[UnmetScenario] = []
    order_quantile: float | None = None

    def scenario(self, name: str) -> Scenario:
        return next(each for each in self.scenarios if each.name == name)


class CountryTables(Tables):
    allocation: list[AllocationRow] = []
    order: list[OrderRow] = []
    budget_strategies: list[StrategyRow] = []
    budget_curve: list[CurveRow] = []
    budget_cuts: list[CutRow] = []
    budget_cut_changes: list[CutChangeRow] = []
    national_campaign_effects: list[NationalEffectRow] = []
    product_effects: list[ProductEffectRow] = []
    budget_scenarios: list[ScenarioYearRow] = []
    scenario_plans: list[ScenarioPlanRow] = []
    scenario_ages: list[AgeRow] = []
    commodities: list[CommodityRow] = []
    rule_costs: list[RuleCostRow] = []
    worse_off: list[WorseOffRow] = []
    priorities: list[PriorityRow] = []
    changes: list[PlaceChangeRow] = []
    area_surveys: list[SurveyRow] = []
    calendar: list[CalendarRow] = []


class Country(Result):
    FILE = "country.json"

    totals: Totals | None  # None if no place was fitted
    budget: Budget | None = None
    budget_failure: str | None = None
    funding: Funding | None = None
    levels: LevelRow | None = None  # of the places with plans, together
    deaths_are_known: bool = False
    warning: str = ""
    tables: CountryTables = CountryTables()

    def strategy(self, name: str) -> StrategyRow:
        return next(row for row in self.tables.budget_strategies if row.strategy == name)
