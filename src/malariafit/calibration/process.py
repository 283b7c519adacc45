"""A model as it runs in one place: under that place's seasons and campaigns, and on its calendar."""

from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import YEAR, Forcing
from malariafit.calibration.settings import FitSettings
from malariafit.campaigns.campaign import Campaign, of_kind
from malariafit.dynamics.simulation import CASES, Trajectories, along, solve
from malariafit.dynamics.values import values_with
from malariafit.interventions.treatment import mean_treated
from malariafit.models.model import Model, batch_size, evaluator, selected
from malariafit.models.schema import DAYS_IN
from malariafit.observation.terms import Run
from malariafit.programme.effects import Effects
from malariafit.programme.programme import Programme
from malariafit.surveillance.series import MONTHS_IN

FORCING_STEP = 16.0  # days between the nodes of a tabulated input, at most
LEAST_TREATED = 0.01  # to divide by
TOLERANCE = 3e-4  # on each step of the fastest compartment; counts come out ten or more times closer


class Process:
    """Fits, forecasts and plans all run it. `parameters` is a batch of the fitted and the fixed quantities."""

    def __init__(self, model: Model, settings: FitSettings, forcing: Forcing, programme: Programme | None) -> None:
        self.model, self.settings, self.forcing, self.programme = model, settings, forcing, programme
        self.series = series = forcing.series
        self.first_day = min([series.edges[0] - settings.lead_years * YEAR, *self._days_on_record()])
        self.days, self.edges = self.grid(series.edges, self.first_day)
        self.past_times, self._design = self.times(self.days), forcing.design(self.days)
        self._effects = programme and Effects(programme, programme.history, self.days)
        self._people = self._people_in(series.edges)
        self.tally = Counter(solves=0, stiff=0, failed=0)
        self._single_precision = False

    def in_single_precision(self) -> Self:
        """With its rates in single precision. Its solves count in this tally."""
        other = copy(self)
        other._single_precision = True
        return other

    @cached_property
    def _prevalence(self) -> Callable[[Values], Array]:
        return evaluator([self.model.prevalence])

    def _days_on_record(self) -> list[int]:
        """Of campaigns and surveys: the run must start by the first."""
        if not self.programme:
            return []
        days = [campaign.day for campaign in self.programme.history] + [each.start for each in self.programme.surveys]
        return [day.toordinal() for day in days]

    def grid(self, edges: Array, first_day: float, step: float = FORCING_STEP) -> tuple[Array, Array]:
        """The days at which the model is solved, and where the period edges are among them."""
        stops = np.unique(np.append(first_day, edges))
        pieces = np.ceil(np.diff(stops) / (step if self.is_forced else np.inf)).clip(1).astype(int)
        days = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), stops)
        return days, np.searchsorted(days, edges - 1e-6)

    def times(self, days: Array) -> Array:
        """Model time. Counts of the number infected take months and years as equal steps, as the papers do."""
        elapsed, series = days - self.first_day, self.series
        if self.settings.observe == "infected" and series.cadence in MONTHS_IN:
            edges = np.append(series.edges, series.edges_ahead(100 * series.per_year)[1:])
            elapsed += np.interp(days, edges, edges[0] + np.arange(len(edges)) * YEAR / series.per_year - edges)
        return elapsed / DAYS_IN[self.model.file.time_unit]

    def model_values(self, parameters: Values) -> Values:
        inside = {
            name: v for name, v in parameters.items() if name in self.model.parameters or name in self.model.initial
        }
        # With none of the model's own parameters free, the batch still needs its length.
        return (
            values_with(self.model, inside) if inside else selected(self.model.values(), [0] * batch_size(parameters))
        )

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
        """With a table also for those that nothing changes, so that all plans share one kernel."""
        stated = self.model.file.inputs
        return {name: np.broadcast_to(entry.value, (batch, days)) for name, entry in stated.items()} | inputs

    def effects(self, parameters: Values, days: Array, campaigns: Sequence[Campaign] | None = None) -> Values:
        """Of the history, or of other campaigns."""
        if not self.programme:
            return {}
        return Effects(self.programme, self.programme.history if campaigns is None else campaigns, days).tables(
            parameters
        )

    def past_inputs(
        self, parameters: Values, days: Array | None = None, campaigns: Sequence[Campaign] | None = None
    ) -> Values:
        if days is None and campaigns is None:
            design, effects = self._design, self._effects.tables(parameters) if self._effects else {}
        else:
            days = self.days if days is None else days
            design, effects = self.forcing.design(days), self.effects(parameters, days, campaigns)
        return self.inputs(self.forcing.table(parameters, design) if self.forcing.names else None, effects)

    def _people_in(self, edges: Array) -> Array | float:
        return self.series.people_in(edges) if self.model.file.per_head else 1.0

    def run(self, parameters: Values, values: Values, totals: tuple[str, ...]) -> Run:
        """Over the past, keeping those running totals. `values` are the model's, for these parameters."""
        inputs = self.past_inputs(parameters)
        found = self._solved(values, self.past_times, inputs, totals)
        cases = self._counted(found, values, self.past_times, self.edges, inputs, self._people)
        reportable = cases * self.reporting_curve(parameters, self.days[self.edges])
        return Run(found, self.days, self.past_times, self.edges, self._people, reportable)

    def true_counts(self, values: Values, days: Array, edges: Array, inputs: Values) -> Array:
        """New cases in each period, or the number infected at its start, before any go unreported.

        `edges` are the periods' places among the `days`.
        """
        times = self.times(days)
        found = self._solved(values, times, inputs, (CASES,))
        return self._counted(found, values, times, edges, inputs, self._people_in(days[edges]))

    def _solved(self, values: Values, times: Array, inputs: Values, totals: tuple[str, ...]) -> Trajectories:
        needs_compartments = self.settings.observe == "infected"
        found = solve(self.model, values, times, inputs, TOLERANCE, totals, needs_compartments, self._single_precision)
        self.tally.update(solves=len(found.states), stiff=found.stiff, failed=found.failed)
        return found

    def _counted(
        self, found: Trajectories, values: Values, times: Array, edges: Array, inputs: Values, people: Array | float
    ) -> Array:
        if self.settings.observe == "infected":
            counts = self._prevalence(along(self.model, values, times, found.states, inputs))[:, edges[:-1], 0]
        else:
            counts = np.diff(found[CASES][:, edges], axis=1)
        return np.maximum(counts * people, 1e-12)

    def reporting_curve(self, parameters: Values, edges: Array, campaigns: Sequence[Campaign] | None = None) -> Array:
        """Reporting in each period as a share of its final level. With campaigns, it also follows treatment."""
        curve = np.ones((1, len(edges) - 1))
        if self.settings.reporting_rises:
            years = (edges[:-1] - self.series.edges[0]) / YEAR
            curve = expit(parameters["reporting_rate"][:, None] * (years - parameters["reporting_midpoint"][:, None]))
        if self.programme and of_kind(campaigns or self.programme.history, "treatment"):
            treated = mean_treated(campaigns or self.programme.history, parameters["treated"], edges)
            curve = curve * treated / np.maximum(self.treated_now(parameters), LEAST_TREATED)[:, None]
        return curve

    def treated_now(self, parameters: Values) -> Array:
        """The share of episodes treated as the counts end."""
        history, end = self.programme.history if self.programme else [], self.series.edges[-1]
        return mean_treated(history, parameters["treated"], np.array([end - 1, end]))[:, 0]

    def end_values(self, parameters: Values) -> Values:
        """The model's values, with the compartments as they stand when the data end."""
        values = self.model_values(parameters)
        end = solve(self.model, values, self.past_times, self.past_inputs(parameters)).states[:, -1]
        return values | dict(zip(self.model.compartments, np.maximum(end, 0).T, strict=False))
