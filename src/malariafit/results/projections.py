"""futures.json: what past campaigns did, and what each plan would do, before any price is put on it."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from os.path import commonprefix
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from malariafit.arrays import Array, Values
from malariafit.results import files
from malariafit.results.levels import LastYear, SurveyRow
from malariafit.results.records import AnalysisResult, Interval, Number, Record, Result, Tables, damaged
from malariafit.results.tables import BareInterval
from malariafit.writing import replacing

BUSINESS_AS_USUAL, STOP, ROUTINE_ONLY = "carry_on", "stop", "routine_only"
LABELS = {BUSINESS_AS_USUAL: "Business as usual", STOP: "No campaigns", ROUTINE_ONLY: "Routine ITNs only"}
BAU_INDEX, STOP_INDEX = 0, 1  # their indices among the plans
IN_ROTATION, IN_ROTATION_LABEL = "carry_on_in_rotation", "Business as usual, with insecticides in rotation"
STOP_WITH_ROUTINE_NETS = "No campaigns or routine ITNs"  # the label of stopping, where there are routine ITNs
SHORT_TABLES = ("campaign_effects", "product_effects", "surveys")
USUAL_SHARE_UNDER_FIVE = 0.45  # of episodes: what the programme model gives at an EIR of about 20


def in_turn(labels: Sequence[str], form: str = "%(first)s and %(second)s in rotation") -> str:
    """The label of one product, or of two that take turns. Words that begin both are said once."""
    if len(labels) != 2:
        return "".join(labels)
    shared = commonprefix(labels).rfind(" ") + 1
    return form % {"first": labels[0], "second": labels[1][shared:]}


class Purchase(Record):
    year: int  # of the plan, from 1
    intervention: str
    product: str
    quantity: float
    used: float = 1.0  # the share of its service whose benefit is counted, which version 0.2 stopped at three years
    calendar_year: int | None = None
    day: date | None = None
    coverage: float | None = None


class CalendarYear(Record):
    """The part of a calendar year that a plan covers."""

    year: int
    share: float  # of the year
    population: float  # 0 where it is not known

    @property
    def person_years(self) -> float:
        return self.share * self.population


class Event(Record):
    date: date
    intervention: str
    product: str
    label: str
    coverage: float
    intervention_label: str = ""
    is_continuous: bool = False  # it goes on from its date, and is not one round


class PlanPart(Record):
    """One intervention of a package, from which its label can be made in any language."""

    intervention: str
    label: str  # of the product
    coverage: float


class PlanOutline(Record):
    name: str
    label: str
    events: list[Event]
    purchases: list[Purchase]
    is_package: bool = False  # it was put together, and named, by malariafit
    routine_nets: float = 0.0  # the ITNs that would keep up routine use over the three years, whoever pays
    breaks_guidance: bool = False  # it downgrades nets where mosquitoes resist, or does not rotate insecticides

    @property
    def products(self) -> dict[str, frozenset[str]]:
        """The products that the plan gives, by intervention."""
        given = [event for event in self.events if event.coverage]
        kinds = dict.fromkeys(event.intervention for event in given)
        return {kind: frozenset(each.product for each in given if each.intervention == kind) for kind in kinds}

    @property
    def parts(self) -> list[PlanPart]:
        """A package's interventions, in the order of its name. A user's own plan has none."""
        named = self.name.split("+") if self.is_package else []
        firsts = [next(each for each in self.events if name in (each.product, each.intervention)) for name in named]
        return [PlanPart(intervention=each.intervention, label=each.label, coverage=each.coverage) for each in firsts]

    @property
    def contents(self) -> set[str]:
        """The names that a rule can match: the plan, its interventions and products. Routine-only is also stopping."""
        given = (event for event in self.events if event.coverage)
        names = [self.name, STOP] if self.name == ROUTINE_ONLY else [self.name]
        return {*names, *(name for event in given for name in (event.intervention, event.product))}


class Timing(Record):
    intervention: str
    label: str
    month: int  # in which the packages start it
    share_averted: list[Number]  # of cases, by starting in each month


class Past(Record):
    """The cases over the periods of the counts, and those that past campaigns averted."""

    cases: Interval  # reported or not
    averted: Interval
    share_averted: Interval


class QuantityRow(Record):
    quantity: str
    label: str
    status: Literal["given", "fitted", "assumed"]
    value: BareInterval
    prior: Interval
    learned: Number  # the share of the prior's variance that the counts removed
    source: str
    is_pooled: bool = False  # its prior came from the country's other places


class PastRow(Record):
    """Expected counts, at the reporting of the time."""

    start: date
    end: date
    expected: Interval
    without_campaigns: Interval


class PeriodRow(Record):
    location: str
    plan: str
    start: date
    end: date
    reported: BareInterval
    expected: Interval  # at today's reporting, and without the observation noise


class CampaignRow(Record):
    """One campaign of a plan, as a row of a plans file."""

    location: str
    plan: str
    date: date | None
    intervention: str
    product: str
    coverage: float | None


class CampaignEffectRow(Record):
    """The effect of one past campaign, over the twelve months from its date."""

    location: str
    date: date
    intervention: str
    product: str
    ratio: Interval  # episodes with this one campaign over episodes without it
    cases_averted: Interval
    months_with_counts: int  # the other months rest on the model alone


class ProductEffectRow(Record):
    """The effect of one new campaign at 80% coverage over twelve months, in the same setting for every product."""

    intervention: str
    product: str
    ratio: Interval  # episodes with the campaign over episodes without it
    trials: Interval  # the same ratio at the trials' field effect; for ITNs and IRS
    places: int  # that used it in the years of the counts
    label: str
    location: str


class ProjectionTables(Tables):
    plan_periods: list[PeriodRow] = []
    plan_campaigns: list[CampaignRow] = []
    past_campaigns: list[PastRow] = []
    assumptions: list[QuantityRow] = []
    surveys: list[SurveyRow] = []
    campaign_effects: list[CampaignEffectRow] = []
    product_effects: list[ProductEffectRow] = []


class Projections(AnalysisResult):
    FILE = "futures.json"

    location: str
    warning: str  # of the fit
    start: date
    end: date
    population: float  # at the start
    draws: int
    failed_draws: int  # in which some plan could not be solved; they take a neighbour's place
    model_error: bool
    history: list[Event]
    past: Past | None  # None without a history
    timings: list[Timing]
    seasonal_share: float | None  # of cases in the worst four months; None where the plans were given
    plans: list[PlanOutline]  # business as usual is first, and stopping second
    product_sources: dict[str, str]  # by label
    years: list[CalendarYear] = []
    going_ahead: list[Event] = []  # due by their schedule before the start, though the history lacks them
    test_positivity: float | None = None  # in the last year of the counts, if they come with the number tested
    last_year: LastYear | None = None
    tables: ProjectionTables

    @model_validator(mode="after")
    def _sharing_equal_records(self) -> Self:
        """Share equal events and purchases between plans to save memory: a country's report has thousands of plans."""
        seen: dict[Any, Any] = {}
        for records in (listed for plan in self.plans for listed in (plan.events, plan.purchases)):
            records[:] = [seen.setdefault(each, each) for each in records]
        return self

    def label_of(self, intervention: str, product: str) -> str:
        """The label of a past campaign's product."""
        return next(each.label for each in self.history if (each.intervention, each.product) == (intervention, product))

    @property
    def has_routine_nets(self) -> bool:
        return any(plan.routine_nets for plan in self.plans)

    @property
    def is_out_of_its_stratum(self) -> bool:
        """Whether prevalence and incidence are in distant WHO strata. A survey overrides this rough check."""
        return bool(self.last_year and self.last_year.is_out_of_its_stratum and not self.tables.surveys)

    def plan(self, name: str) -> PlanOutline:
        return next(plan for plan in self.plans if plan.name == name)


def _nothing() -> Array:
    return np.zeros(0)


class ByCalendarYear(NamedTuple):
    """Projected outcomes, each as (plan, draw, calendar year)."""

    episodes: Array
    under_five: Array  # episodes in children under five
    treated: Array
    more_treated: Array  # beyond today's share; this and the next count other fevers with parasites too
    confirmed: Array  # the cases that would be reported, at no more than today's share treated
    more_reached: Array  # person-years of access to treatment, beyond today's


class LastYearDraws(NamedTuple):
    episodes: Array
    under_five: Array  # episodes in children under five
    prevalence: Array


@dataclass(frozen=True)
class PlanDraws:
    """The draws of every plan's outcomes, paired across plans. The first three are (plan, draw, year of the plan)."""

    episodes: Array
    treated: Array
    more_treated: Array  # beyond today's share
    treated_now: Array  # today's share treated
    uncertainties: Values  # what varies from draw to draw, by label
    # These are empty in the files of earlier releases.
    campaign_episodes: Array = field(default_factory=_nothing)  # (row of campaign_effects, with or without, draw)
    product_ratios: Array = field(default_factory=_nothing)  # (row of product_effects, draw)
    trials_over_local: Array = field(default_factory=_nothing)  # of each plan's episodes; empty if they cannot differ
    calendar: Array = field(default_factory=_nothing)  # the fields of `ByCalendarYear`, stacked, in single precision
    last_year: Array = field(default_factory=_nothing)  # the fields of `LastYearDraws`, stacked
    surveyed: Array = field(default_factory=_nothing)  # (row of surveys, draw): the prevalence fitted to each
    # (all ages or under five, plan, draw): the episodes after the plan's years, under business as usual again.
    later: Array = field(default_factory=_nothing)
    later_trials_over_local: Array = field(default_factory=_nothing)
    count_noise: Array = field(default_factory=_nothing)  # (draw, calendar year): reported over expected cases

    @property
    def of_last_year(self) -> LastYearDraws:
        return LastYearDraws(*self.last_year)

    @property
    def by_calendar_year(self) -> ByCalendarYear:
        return ByCalendarYear(*self.calendar.astype(float))


class _DrawsOnDisk(PlanDraws):
    """`PlanDraws` that reads each array from its file whenever it is asked for."""

    def __init__(self, path: Path) -> None:
        object.__setattr__(self, "_path", path)

    def __getattr__(self, name: str) -> Any:
        with np.load(self._path) as saved:
            if name == "uncertainties":
                return dict(zip(saved["labels"].tolist(), saved[name], strict=True))
            return saved[name]


@dataclass(frozen=True)
class Simulation:
    RECORD: ClassVar[type[Result]] = Projections
    DRAWS_FILE: ClassVar[str] = "futures.npz"

    projections: Projections
    draws: PlanDraws

    @property
    def record(self) -> Projections:
        return self.projections

    @property
    def warning(self) -> str:
        return self.projections.warning

    def as_in_trials(self) -> Self:
        """A copy with each plan's episodes as they would be if new ITNs and IRS had the trials' field effects."""
        if not self.draws.trials_over_local.size:
            return self
        draws, ratios = self.draws, self.draws.trials_over_local[:, None, None]
        scaled: dict[str, Any] = {
            name: getattr(draws, name) * ratios for name in ("episodes", "treated", "more_treated")
        }
        by_year = draws.by_calendar_year
        calendar = ByCalendarYear(*(each * ratios for each in by_year))._replace(more_reached=by_year.more_reached)
        scaled["later"] = draws.later * draws.later_trials_over_local[:, None] if draws.later.size else draws.later
        kept: dict[str, Any] = {each.name: getattr(draws, each.name) for each in fields(PlanDraws)}
        return replace(self, draws=replace(PlanDraws(**kept), **scaled, calendar=np.array(calendar)))

    def save_draws(self, folder: Path) -> None:
        arrays: dict[str, Any] = vars(self.draws) | {
            "uncertainties": np.array(list(self.draws.uncertainties.values())),
            "labels": np.array(list(self.draws.uncertainties)),
        }
        with replacing(folder / self.DRAWS_FILE) as scratch:
            np.savez(scratch, **arrays)

    @classmethod
    def on_disk(cls, folder: Path) -> Self:
        """Open a simulation from this release with its draws left on disk, so that a whole country fits in memory."""
        return cls(files.load(Projections, folder, SHORT_TABLES), _DrawsOnDisk(folder / cls.DRAWS_FILE))

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Load a simulation with its draws, but without its long tables."""
        projections = files.load(Projections, folder, SHORT_TABLES)
        try:
            with np.load(folder / cls.DRAWS_FILE) as saved:
                arrays = dict(saved)
            uncertainties = dict(zip(arrays.pop("labels").tolist(), arrays.pop("uncertainties"), strict=True))
            return cls(projections, PlanDraws(**arrays, uncertainties=uncertainties))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise damaged(folder / cls.DRAWS_FILE, "result", error) from None
