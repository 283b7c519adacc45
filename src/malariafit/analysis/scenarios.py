"""Scenarios: the cases under further dated changes, and those that each averts.

All run on the same draws of the posterior, and through the same future seasons.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from operator import itemgetter
from typing import Self

import numpy as np

from malariafit.analysis.control.effects import drawn_effects
from malariafit.analysis.control.settings import Effect
from malariafit.analysis.forecasting.forecast import future_inputs, usual_horizon
from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.documents import Document, Schema
from malariafit.errors import MalariafitError
from malariafit.fitting.forcing import YEAR
from malariafit.fitting.likelihood.changes import DatedChange
from malariafit.fitting.priors import Prior, drawn_from, parse_prior
from malariafit.fitting.problem import Problem
from malariafit.fitting.settings import Change
from malariafit.fitting.setup import FEWER, FitSetup, chosen_rows
from malariafit.model.dynamics.trajectories import require_possible
from malariafit.model.expressions import parse
from malariafit.model.schema import CASES
from malariafit.reading.series import spans
from malariafit.results.fit import Calibration
from malariafit.results.records import Interval, intervals
from malariafit.results.scenarios import ScenarioRow, Scenarios, ScenarioTables, ScenarioTotalRow
from malariafit.step import Effort, Figure, FigureRule, Step

BASELINE = "baseline"
EFFECT = "_effect_"  # prefix of the name under which a control's effect is drawn
MOST_YEARS = 50  # ahead
PRIOR_DRAWS, CHECKED_DRAWS = 500, 100
REMEDY = "Make the change smaller, or give the new value with `to`."


class ScenarioSettings(Schema):
    changes: dict[str, list[Change]]
    until: date | None = None
    priors: dict[str, str] = {}  # of the names that only scenarios use
    set: dict[str, str] = {}
    effects: dict[str, Effect] = {}  # of the controls, for a scenario that sets one


@dataclass(frozen=True)
class Course:
    """A scenario's expected counts, (draw, period), without the observation noise."""

    reported: Array
    cases: Array  # reported or not
    flows: Values  # those that further series count, reported or not, by series


def _period_of(day: float, edges: Array) -> int:
    return max(int(np.searchsorted(edges, day, side="right")) - 1, 0)


class ScenarioRunner:
    """Solves a fitted model under each scenario. The constructor checks the settings."""

    def __init__(self, problem: Problem, settings: ScenarioSettings, context: Document) -> None:
        self._problem = problem
        self._priors: dict[str, Prior] = {}
        self._fixed: dict[str, float] = {}
        for name, text in (settings.priors | settings.set).items():
            with context.blaming(["priors" if name in settings.priors else "set", name]):
                if name in settings.priors:
                    self._priors[name] = parse_prior(text, {})
                else:
                    self._fixed[name] = float(parse(text, {}))
        self._effects = settings.effects
        names = [*self._priors, *self._fixed]
        changeable = replace(
            problem.changeable, observation_names=["reporting"], has_controls=True, scenario_names=names
        )
        self._changes: dict[str, list[DatedChange]] = {BASELINE: []} | {
            name: self._with_effects(changeable.checked(changes, ["scenarios", name], context))
            for name, changes in settings.changes.items()
        }
        self._every_edge = self._edges(settings, context)
        first_day = min(change.day for changes in self._changes.values() for change in changes)
        self._shown = slice(_period_of(min(first_day, problem.series.edges[-1]), self._every_edge), None)
        self.edges = self._every_edge[self._shown]  # from the first change or the data's end, whichever is earlier

    def first_period(self, scenario: str) -> int:
        """The first period in which the scenario differs from the baseline."""
        return _period_of(self._changes[scenario][0].day, self.edges) if self._changes[scenario] else 0

    def _with_effects(self, changes: list[DatedChange]) -> list[DatedChange]:
        """The changes, with the controls' effects taking their values on the day that the first control is set."""
        days = [change.day for change in changes if change.parameter in self._problem.model.controls][:1]
        return [*(DatedChange(day, n, itemgetter(EFFECT + n)) for day in days for n in self._effects), *changes]

    def _edges(self, settings: ScenarioSettings, context: Document) -> Array:
        series, first_day = self._problem.series, self._problem.process.first_day
        ahead = series.edges_ahead(MOST_YEARS * series.per_year)
        last_day = settings.until.toordinal() if settings.until else ahead[-1] - 1 - 5 * YEAR
        if not ahead[0] - 1 <= last_day < ahead[-1]:
            raise context.error(["scenarios_until"], f"give a day from {series.ends[-1]} to {MOST_YEARS} years later.")
        for name, changes in settings.changes.items():
            for index, change in enumerate(changes):
                if not first_day <= change.date.toordinal() <= last_day:
                    first, last = (date.fromordinal(round(day)) for day in (first_day, last_day))
                    message = f"give a day from {first}, when the model starts, to {last}, or set `scenarios_until`."
                    raise context.error(["scenarios", name, index, "date"], message)
        if settings.until:
            periods = np.searchsorted(ahead, last_day + 1)
        else:
            latest = max(change.day for changes in self._changes.values() for change in changes)
            periods = np.searchsorted(ahead, latest) + usual_horizon(series)
        return np.append(series.edges, ahead[1 : periods + 1])

    def with_scenario_draws(self, parameters: Values, seed: int) -> Values:
        count, rng = batch_size(parameters), np.random.default_rng([seed, 14])
        effects = {EFFECT + name: draws for name, draws in drawn_effects(self._effects, count, seed).items()}
        fixed = {name: np.full(count, value) for name, value in self._fixed.items()}
        return parameters | fixed | effects | drawn_from(self._priors, count, rng)

    def require_some_draws_within_bounds(self, context: Document) -> None:
        """Refuse a scenario that is out of bounds in every prior draw, as it would be in the posterior too."""
        parameters = self.with_scenario_draws(self._problem.drawn_from_priors(PRIOR_DRAWS, np.random.default_rng(0)), 0)
        for name in self._changes:
            for what, share in self._shares_beyond_bounds(name, parameters).items():
                if share == 1 and name != BASELINE:
                    raise context.error(["scenarios", name], f"this takes {what} in every draw. {REMEDY}")

    def courses(self, parameters: Values, rng: np.random.Generator) -> tuple[dict[str, Course], dict[str, str]]:
        """Each scenario's course, or why it cannot be run. The `parameters` come from `with_scenario_draws`."""
        process, batch = self._problem.process, batch_size(parameters)
        edges_ahead = self._every_edge[len(process.edges) - 1 :]
        ahead = process.grid(edges_ahead, edges_ahead[0])[0]
        inputs = process.with_every_input(process.past_inputs(parameters), batch, len(process.days))
        if len(ahead) > 1:
            future = process.with_every_input(future_inputs(process, parameters, ahead, rng), batch, len(ahead))
            inputs = {name: np.hstack([table, future[name][:, 1:]]) for name, table in inputs.items()}
        days = np.append(process.days, ahead[1:])
        courses, failures = {BASELINE: self._course(BASELINE, parameters, days, inputs)}, {}
        for name in list(self._changes)[1:]:
            try:
                courses[name] = self._course(name, parameters, days, inputs)
            except MalariafitError as error:
                failures[name] = str(error)
        return courses, failures

    def _course(self, name: str, parameters: Values, days: Array, inputs: Values) -> Course:
        process = self._problem.process.with_changes(self._changes[name])
        values, edges = self._values(parameters), process.positions(days, self._every_edge)
        for what, share in self._shares_beyond_bounds(name, parameters).items():
            if share:
                raise MalariafitError(f"it takes {what} in {share:.1%} of the draws. {REMEDY}")
        flows = {each.name: each.flow for each in process.further if each.flow}
        found = process.solve(values, days, inputs, tuple(dict.fromkeys([CASES, *flows.values()])))
        if found.failed == len(found.states):
            raise MalariafitError("it cannot be solved for any draw. Check its changes, or shorten it.")
        some = slice(CHECKED_DRAWS)
        moments = process.moments(selected(values, some), days, found.states[some], selected(inputs, some))
        require_possible(process.model, moments)
        cases, people = process.counts_in(found, values, days, edges, inputs), process.people_in(self._every_edge)
        reported = cases * process.reporting_curve(parameters, self._every_edge) * parameters["reporting"][:, None]
        totals = {series: np.diff(found.total(flow)[:, edges]) * people for series, flow in flows.items()}
        shown = {series: total[:, self._shown] for series, total in totals.items()}
        return Course(reported[:, self._shown], cases[:, self._shown], shown)

    def _values(self, parameters: Values) -> Values:
        """The model's values, with the scenarios' draws that the changes' amounts may use."""
        names = [*self._priors, *self._fixed, *(EFFECT + name for name in self._effects)]
        return self._problem.process.model_values(parameters) | {name: parameters[name] for name in names}

    def _shares_beyond_bounds(self, name: str, parameters: Values) -> dict[str, float]:
        """For each bound, in words, the share of the draws in which the scenario breaks it."""
        process = self._problem.process.with_changes(self._changes[name])
        values = self._values(parameters)
        shares: dict[str, float] = {}
        for step in process.steps:
            values = step.taken(process.model, values)
            for moved in (step.parameter, *step.followers):
                low, high = self._problem.bounds.get(moved) or process.model.bounds(moved)
                what = f"{moved} beyond its bounds, {low:g} to {high:g},"
                is_inside = (low <= values[moved]) & (values[moved] <= high)
                shares[what] = max(shares.get(what, 0.0), float(np.mean(~is_inside)))
        excess = self._problem.excess_reporting(parameters, process.changes)
        return shares | {"the share reported above 1": float(np.mean(np.greater(excess, 0)))}


class ScenarioSetup(FitSetup):
    scenarios: ScenarioSettings

    def reduced(self) -> Self:
        """A scenario may set a control, so the model keeps their limits."""
        return super().reduced().replaced(model=self.model)


def run(setup: ScenarioSetup, calibration: Calibration) -> Scenarios:
    problem, posterior = setup.problem(), calibration.posterior
    runner = ScenarioRunner(problem, setup.scenarios, Document(setup.name, None))
    parameters = problem.completed(posterior.at(chosen_rows(setup, posterior)[FEWER])[0])
    parameters = runner.with_scenario_draws(parameters, setup.seed)
    courses, failures = runner.courses(parameters, np.random.default_rng([setup.seed, 15]))
    if len(courses) == 1:
        raise MalariafitError(" ".join(f'"{name}": {reason}' for name, reason in failures.items()))
    solved = np.all([np.isfinite(course.reported).all(axis=1) for course in courses.values()], axis=0)
    if not solved.any():
        raise MalariafitError("the scenarios cannot be solved for any draw. Check their changes, or shorten them.")
    periods, counts_people = spans(runner.edges), setup.fit.observe == "infected"
    rows: list[ScenarioRow] = []
    total_rows: list[ScenarioTotalRow] = []
    for name, course in courses.items():
        columns = periods, intervals(course.reported[solved]), intervals(course.cases[solved])
        for (start, end), reported, cases in zip(*columns, strict=True):
            rows.append(ScenarioRow(scenario=name, start=start, end=end, reported=reported, all_cases=cases))
        first = runner.first_period(name)
        totals, baseline = (_totals(each, solved, first, counts_people) for each in (course, courses[BASELINE]))
        total_rows += _total_rows(name, (periods[first][0], periods[-1][1]), totals, baseline)
    changes = setup.scenarios.changes
    return Scenarios(
        made_from=setup.fingerprint,
        start=periods[0][0],
        end=periods[-1][1],
        changes={name: list(map(problem.in_words, changes[name])) for name in changes if name in courses},
        failures=failures,
        draws=len(solved),
        failed_draws=int((~solved).sum()),
        tables=ScenarioTables(scenarios=rows, scenario_totals=total_rows),
    )


def _totals(course: Course, solved: Array, first_period: int, counts_people: bool) -> Values:
    """Each quantity's total from `first_period` on. The number infected cannot be added over time, so is averaged."""
    cases = {"reported_cases": course.reported, "all_cases": course.cases}
    combine = np.mean if counts_people else np.sum
    totals = {name: combine(counts[solved, first_period:], axis=1) for name, counts in cases.items()}
    return totals | {name: counts[solved, first_period:].sum(axis=1) for name, counts in course.flows.items()}


def _total_rows(name: str, span: tuple[date, date], totals: Values, baseline: Values) -> Iterator[ScenarioTotalRow]:
    for quantity, total in totals.items():
        averted = baseline[quantity] - total
        yield ScenarioTotalRow(
            scenario=name,
            quantity=quantity,
            start=span[0],
            end=span[1],
            total=Interval.of(total),
            averted=Interval.of(averted),
            share_averted=Interval.of(averted / np.maximum(baseline[quantity], 1e-300)),
            p_averts=np.mean(averted > 0),
        )


STEP = Step(
    "scenarios",
    run,
    ScenarioSetup,
    Scenarios,
    reads=(Calibration,),
    applies=lambda setup: setup.scenarios,
    figures=[FigureRule("scenario_figure", "Fit", [Figure("scenarios", "Scenarios", in_manuscript=True)])],
    effort=Effort(mem_mb=1500),
)
