"""The rows of a funding request, which country.json lists: scenarios, rules, priorities, and what has changed.

Every figure is a mean, so that places and years add up. Cases are all episodes, reported or not.
"""

from datetime import date
from typing import Literal

from pydantic import JsonValue

from malariafit.results.records import Mean, Number, Record

# The scenarios that exist even if the user names none.
USUAL, REQUEST, FULL_NEED = "business as usual", "budget", "full need"
# The first three are a place's own: its counts and population, its past campaigns, and its facts and other settings.
Cause = Literal["data", "history", "settings", "other places", "start", "seed", "version", "prices", "rules", "budget"]


class Rule(Record):
    kind: Literal["require", "keep", "forbid", "fix", "no_worse"]
    name: str = ""  # of an intervention, a product or a plan
    places: list[str] = []  # empty for a rule that holds everywhere


class RuleCostRow(Record):
    """The best allocation with one rule, less the best without it, under the same budget and other rules."""

    rule: str  # as options; or `all`, for all the rules together
    more_cases: Mean
    more_deaths: Mean
    more_cost: Number
    places_changed: int


class Scenario(Record):
    """One funding scenario's totals. The cases and deaths are those of the plan's three years.

    What is averted is counted from stopping, and `more_` from business as usual. Both include the later effects.
    """

    name: str
    budget: float | None  # None where there is no limit
    rules: list[Rule]
    maximised: Literal["cases", "dalys"]
    cost: Number
    routine_cost: Number  # of today's case management, beside the budget
    cases: Mean
    deaths: Mean
    cases_averted: Mean
    deaths_averted: Mean
    dalys_averted: Mean
    more_cases: Mean
    more_deaths: Mean
    places_worse_off: int
    places_losing_irs: int


class UnmetScenario(Record):
    """A scenario that the user named for comparison, and whose rules cannot be met."""

    name: str
    budget: float | None
    least_budget: float | None  # the least that would meet the rules; None if no budget would
    reason: str = ""  # why they cannot be met


class ScenarioYearRow(Record):
    """One scenario's totals over the part of a calendar year that the plan covers."""

    scenario: str
    year: int
    cost: Number
    cases: Number
    deaths: Number
    incidence: Number  # cases per 1,000 people a year
    cases_lower: Number
    cases_upper: Number
    deaths_lower: Number
    deaths_upper: Number
    dalys: Number
    routine_cost: Number
    population: Number  # of the places that were fitted, as the cases are
    share_of_year: float


class ScenarioPlanRow(Record):
    scenario: str
    location: str
    plan: str
    label: str
    cost: Number
    cases: Number
    deaths: Number


class WorseOffRow(Record):
    """A place that has more cases or deaths than under business as usual, or that loses its IRS."""

    location: str
    label: str
    more_cases: Mean
    more_deaths: Mean
    share_more_cases: Number
    withdrawn: str  # the interventions of business as usual that its plan lacks, joined by +
    loses_irs: bool
    is_worse_off: bool  # false for a place that loses its IRS and is expected to do as well without it
    analysis: str


class PriorityRow(Record):
    """One step from the allocation toward full need. The best value for money comes first."""

    rank: int
    location: str
    before: str
    after: str
    cost: Number
    cumulative_cost: Number
    cases_averted: Number
    deaths_averted: Number
    cost_per_case: Number  # these are empty where the step averts none
    cost_per_daly: Number


class PlaceBasis(Record):
    counts_end: date
    campaigns: int
    fit: str  # a hash of its counts, history, facts, model and seed
    inputs: dict[str, str] = {}  # a hash of each of the place's own inputs, by `Cause`


class Basis(Record):
    """What an allocation was made from, so that a later run can say why it differs."""

    start: date
    rules: dict[str, JsonValue]
    assumptions: dict[str, JsonValue]
    places: dict[str, PlaceBasis]
    version: str = ""  # of malariafit


class ChangedInput(Record):
    what: Literal["maximise", "counts end", "campaigns", "fits", "rule", "price", "assumption"] | Cause
    name: str = ""
    before: float | str | None = None
    after: float | str | None = None
    rule: Rule | None = None


class ChangeStep(Record):
    """The effect of one kind of changed input, given the earlier steps. Indistinguishable kinds share a step."""

    causes: list[Cause]
    places_changed: int
    cost: Number
    cases_averted: Number
    deaths_averted: Number


class PlaceChangeRow(Record):
    location: str
    before: str  # empty for a place that only the other run has
    after: str
    cost_before: Number
    cost_after: Number
    cases_averted_before: Number
    cases_averted_after: Number
    causes: str  # joined by +
    # The months of the campaigns that have moved, as "nets 2025-11", joined by +.
    dates_before: str = ""
    dates_after: str = ""


class Changes(Record):
    """What has changed since the run that `compare_with` names."""

    folder: str
    inputs: list[ChangedInput]
    steps: list[ChangeStep]
    inputs_are_known: bool  # an early release did not record its prices and rules
