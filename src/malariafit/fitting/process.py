"""A model as it runs in one place: under that place's seasons and campaigns, and on its calendar."""

from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit

from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.fitting.forcing import FORCING_SCALES, YEAR, Forcing
from malariafit.fitting.interventions import Interventions
from malariafit.fitting.likelihood.changes import DatedChange, mean_between
from malariafit.fitting.likelihood.settings import FurtherSeries
from malariafit.fitting.settings import FitSettings
from malariafit.model.dynamics.simulation import CLOSELY, Accuracy, Trajectories, along, solve, values_with
from malariafit.model.dynamics.steps import ParameterChange, values_at
from malariafit.model.dynamics.trajectories import require_possible
from malariafit.model.model import Model, evaluator
from malariafit.model.schema import CASES, DAYS_IN
from malariafit.reading.series import MONTHS_IN, Series

FORCING_STEP = 16.0  # days between the nodes of a tabulated input, at most
LEAST_TREATED = 0.01  # to divide by
# A fit takes the first of these that agrees with the next. At the first, counts come out to about 3e-5.
ACCURACIES = (Accuracy(3e-4), Accuracy(1e-6, 4000), Accuracy(1e-8, 20_000), Accuracy(1e-10, 50_000))


def first_day_of(series: Series, settings: FitSettings, programme: Interventions | None) -> float:
    """When the model starts: `lead_years` before the first observation, and no later than the first campaign."""
    lead = settings.lead_years * YEAR
    return programme.first_day(series.edges[0], lead) if programme else series.edges[0] - lead


class Process:
    """A model in one place, which fits, forecasts and plans all run. `parameters` are fitted and fixed quantities."""

    def __init__(
        self,
        model: Model,
        settings: FitSettings,
        forcing: Forcing,
        programme: Interventions | None,
        changes: Sequence[DatedChange] = (),
        further: Sequence[FurtherSeries] = (),
    ) -> None:
        self.model, self.settings, self.forcing, self.programme = model, settings, forcing, programme
        self.series = series = forcing.series
        self.first_day = first_day_of(series, settings, programme)
        self.further = [each.between(self.first_day, series.edges[-1]) for each in further]
        observed = [day for each in self.further for day in (*each.starts, *each.ends)]
        self.days = self.grid(np.union1d(series.edges, observed), self.first_day)[0]
        self.edges = self.positions(self.days, series.edges)
        self.changes, self.steps = changes, self._steps(changes)
        self.past_times, self._design = self.times(self.days), forcing.design(self.days)
        self._effects = programme.effects(self.days) if programme else None
        self._unused_by_campaigns = {*forcing.names, *model.parameters, *FORCING_SCALES, "reporting"}
        self._unused_by_campaigns -= programme.quantities.keys() if programme else set()
        self._people = self.people_in(series.edges)
        self.tally = Counter(solves=0, stiff=0, failed=0)
        self._single_precision, self.accuracy = False, 0  # an index of ACCURACIES

    def in_single_precision(self) -> Self:
        """A copy that computes its rates in single precision. Its solves count in this process's tally."""
        other = copy(self)
        other._single_precision = True
        return other

    def with_changes(self, added: Sequence[DatedChange]) -> Self:
        """A copy with a scenario's dated changes added. On the same day, they come after those of the fit."""
        other = copy(self)
        other.changes = sorted([*self.changes, *added], key=lambda change: change.day)
        other.steps = self._steps(other.changes)
        return other

    def _steps(self, changes: Sequence[DatedChange]) -> list[ParameterChange]:
        """The changes to the model's parameters, as solver steps. A fitted parameter does not follow another."""
        return [
            ParameterChange(
                time=float(self.times(np.array([change.day], float))[0]),
                parameter=change.parameter,
                new_value=change.new_value,
                followers=tuple(self.model.following([change.parameter], self.settings.priors)),
            )
            for change in changes
            if change.parameter in self.model.names
        ]

    @property
    def _accuracy(self) -> Accuracy:
        """The solver's accuracy. Only rates that are written with t can hide a pulse, and so need short steps."""
        accuracy = ACCURACIES[self.accuracy]
        return accuracy if self.model.has_time else Accuracy(accuracy.rtol)

    @cached_property
    def _prevalence(self) -> Callable[[Values], Array]:
        return evaluator([self.model.prevalence])

    def grid(self, edges: Array, first_day: float, step: float = FORCING_STEP) -> tuple[Array, Array]:
        """The days at which the model is solved, and where the period edges are among them."""
        stops = np.unique(np.append(first_day, edges))
        pieces = np.ceil(np.diff(stops) / (step if self.is_forced else np.inf)).clip(1).astype(int)
        days = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), stops)
        return days, self.positions(days, edges)

    @staticmethod
    def positions(days: Array, wanted: Array) -> Array:
        return np.searchsorted(days, wanted - 1e-6)

    def times(self, days: Array) -> Array:
        """Days as model time. Counts of the number infected take months and years as equal steps, as the papers do."""
        elapsed, series = days - self.first_day, self.series
        if self.settings.observe == "infected" and series.cadence in MONTHS_IN:
            edges = np.append(series.edges, series.edges_ahead(100 * series.per_year)[1:])
            elapsed += np.interp(days, edges, edges[0] + np.arange(len(edges)) * YEAR / series.per_year - edges)
        return elapsed / DAYS_IN[self.model.file.time_unit]

    def model_values(self, parameters: Values) -> Values:
        """All the model's values. Draws also hold R0 as `r0`, which must not set a model's rate of that name."""
        names = {*self.model.parameters, *self.model.initial} - ({"r0"} - self.settings.priors.keys())
        inside = {name: column for name, column in parameters.items() if name in names}
        if not inside:  # with none of the model's parameters free, the batch still needs its length
            return selected(self.model.values(), [0] * batch_size(parameters))
        return values_with(self.model, inside)

    @property
    def is_forced(self) -> bool:
        return bool(self.forcing.names or self.programme)

    def inputs(self, season: Array | None, effects: Values) -> Values:
        """The model's inputs, from tables of what drives them."""
        tables = effects if season is None else effects | {"season": season}
        if "mosquito_emergence" in tables:
            tables = tables | {"season": tables.get("season", 1.0) * tables["mosquito_emergence"]}
        return {name: tables[driver] for name, driver in self.model.drivers.items() if driver in tables}

    def with_every_input(self, inputs: Values, batch: int, days: int) -> Values:
        """The inputs, with a constant table for each that nothing changes, so that all plans share one kernel."""
        stated = self.model.file.inputs
        return {name: np.broadcast_to(entry.value, (batch, days)) for name, entry in stated.items()} | inputs

    def _effects_of_history(self, parameters: Values) -> Values:
        """The past campaigns' effects, computed once for each run of rows that differ only in season or trend.

        Finite differences come in such runs.
        """
        if not self._effects:
            return {}
        others = {name: column for name, column in parameters.items() if name not in self._unused_by_campaigns}
        is_first = np.append(True, np.diff(list(others.values())).any(axis=0))
        if is_first.all():
            return self._effects(others)
        runs = np.cumsum(is_first) - 1
        return {name: table[runs] for name, table in self._effects(selected(others, is_first)).items()}

    def past_inputs(
        self, parameters: Values, days: Array | None = None, programme: Interventions | None = None
    ) -> Values:
        """The model's inputs over the fit's own days and campaigns, or over others that are given."""
        if days is None and programme is None:
            design, effects = self._design, self._effects_of_history(parameters)
        else:
            days = self.days if days is None else days
            programme = programme or self.programme
            design, effects = self.forcing.design(days), programme.effects(days)(parameters) if programme else {}
        return self.inputs(self.forcing.table(parameters, design) if self.forcing.names else None, effects)

    def people_in(self, edges: Array) -> Array | float:
        """The population in each period, for a model whose states are shares; else 1."""
        return self.series.people_in(edges) if self.model.file.per_head else 1.0

    def run(self, parameters: Values, values: Values, totals: tuple[str, ...]) -> "PastRun":
        """Solve over the past, keeping those running totals. `values` are the model's, for these parameters."""
        inputs = self.past_inputs(parameters)
        found = self._solved(values, self.past_times, inputs, totals)
        cases = self._counted(found, values, self.past_times, self.edges, inputs, self._people)
        reportable = cases * self.reporting_curve(parameters, self.days[self.edges])
        return PastRun(self, parameters, values, inputs, found, reportable)

    def solve(self, values: Values, days: Array, inputs: Values, totals: tuple[str, ...] = (CASES,)) -> Trajectories:
        """Solve accurately, through any dated changes, and keep every compartment."""
        accuracy = self._accuracy if self.accuracy else CLOSELY
        return solve(self.model, values, self.times(days), inputs, accuracy, totals, steps=self.steps)

    def require_possible(self, values: Values, days: Array, inputs: Values) -> None:
        """Refuse values at which a compartment or a rate of infection is negative on any of those days."""
        require_possible(self.model, self.moments(values, days, self.solve(values, days, inputs).states, inputs))

    def moments(self, values: Values, days: Array, states: Array, inputs: Values) -> Values:
        """The (batch, day) values of every name of the model, along those states."""
        return along(self.model, values, self.times(days), states, inputs, self.steps)

    def past_moments(self, parameters: Values) -> Values:
        """Solve over the fit's days, and give the (batch, day) values of every name of the model."""
        values, inputs = self.model_values(parameters), self.past_inputs(parameters)
        return self.moments(values, self.days, self.solve(values, self.days, inputs).states, inputs)

    def true_counts(self, values: Values, days: Array, edges: Array, inputs: Values) -> Array:
        """New cases in each period, or the number infected at its start, before any go unreported.

        `edges` are the periods' places among the `days`.
        """
        return self.counts_in(self._solved(values, self.times(days), inputs, (CASES,)), values, days, edges, inputs)

    def totals_in(self, values: Values, days: Array, edges: Array, inputs: Values, names: tuple[str, ...]) -> Array:
        """(name, batch, period): the rise in each of those running totals, in people."""
        found = self._solved(values, self.times(days), inputs, names)
        rises = np.diff([found.total(name)[:, edges] for name in names], axis=2)
        return np.maximum(rises * self.people_in(days[edges]), 1e-12)

    def counts_in(self, found: Trajectories, values: Values, days: Array, edges: Array, inputs: Values) -> Array:
        """The (batch, period) true counts, read from a solution that is already at hand."""
        return self._counted(found, values, self.times(days), edges, inputs, self.people_in(days[edges]))

    def _solved(self, values: Values, times: Array, inputs: Values, totals: tuple[str, ...]) -> Trajectories:
        keeps_compartments = self.settings.observe == "infected" or any(each.output for each in self.further)
        found = solve(
            self.model,
            values,
            times,
            inputs,
            self._accuracy,
            totals,
            keeps_compartments,
            self._single_precision,
            self.steps,
        )
        self.tally.update(solves=len(found.states), stiff=found.stiff, failed=found.failed)
        return found

    def _counted(
        self, found: Trajectories, values: Values, times: Array, edges: Array, inputs: Values, people: Array | float
    ) -> Array:
        if self.settings.observe == "infected":
            moments = along(self.model, values, times, found.states, inputs, self.steps)
            counts = self._prevalence(moments)[:, edges[:-1], 0]
        else:
            counts = np.diff(found[CASES][:, edges], axis=1)
        return np.maximum(counts * people, 1e-12)

    def reporting_curve(self, parameters: Values, edges: Array, programme: Interventions | None = None) -> Array:
        """Reporting in each period, relative to the parameter `reporting`. With campaigns, it follows treatment."""
        curve = np.ones((1, len(edges) - 1))
        if self.settings.reporting_rises:
            years = (edges[:-1] - self.series.edges[0]) / YEAR
            curve = expit(parameters["reporting_rate"][:, None] * (years - parameters["reporting_midpoint"][:, None]))
        if (programme := programme or self.programme) and programme.changes_treatment:
            treated = programme.treated(parameters, edges)
            curve = curve * treated / np.maximum(self.treated_now(parameters), LEAST_TREATED)[:, None]
        if any(change.parameter == "reporting" for change in self.changes):
            from_one = parameters | {"reporting": np.ones(batch_size(parameters))}  # each change is a factor
            curve = curve * mean_between(self.changes, "reporting", from_one, edges[:-1], edges[1:])
        return curve

    def treated_now(self, parameters: Values) -> Array:
        """The share of episodes treated as the counts end."""
        assert self.programme
        return self.programme.treated(parameters, self.series.edges[-1] + np.array([-1, 0]))[:, 0]

    def end_values(self, parameters: Values) -> Values:
        """The model's values before any dated change, with the compartments as they stand when the data end."""
        values = self.model_values(parameters)
        end = self.solve(values, self.days, self.past_inputs(parameters)).states[:, -1]
        return values | dict(zip(self.model.compartments, np.maximum(end, 0).T, strict=False))

    def changed_by_the_end(self, values: Values) -> Values:
        """The values as the dated changes have left them when the data end."""
        return values_at(self.model, values, self.steps, self.past_times[-1])


@dataclass(frozen=True)
class PastRun:
    """A batch of solutions over the past, as the likelihood's terms read it: see `likelihood.terms.Run`."""

    process: Process
    parameters: Values
    values: Values
    inputs: Values
    trajectories: Trajectories
    reportable: Array

    def between(self, total: str, starts: Array, ends: Array) -> Array:
        running, days = self.trajectories.total(total), self.process.days
        rises = running[:, Process.positions(days, ends)] - running[:, Process.positions(days, starts)]
        return rises * self.people(starts, ends)

    def people(self, starts: Array, ends: Array) -> Array:
        return self._in_each(self.process.people_in, starts, ends)

    def at(self, days: Array) -> Values:
        columns = Process.positions(self.process.days, days)
        inputs = {name: table[:, columns] for name, table in self.inputs.items()}
        return self.process.moments(self.values, days, self.trajectories.states[:, columns], inputs)

    def reporting_curve(self, starts: Array, ends: Array) -> Array:
        return self._in_each(lambda edges: self.process.reporting_curve(self.parameters, edges), starts, ends)

    @staticmethod
    def _in_each(by_period: Callable[[Array], Array | float], starts: Array, ends: Array) -> Array:
        """Apply a function of period edges to periods that may have gaps between them. A moment stands for its day."""
        edges = np.union1d(starts, np.maximum(ends, starts + 1))
        if not edges.size:
            return np.ones(0)
        return (by_period(edges) * np.ones(len(edges) - 1))[..., np.searchsorted(edges, starts)]
