"""Reproduction numbers of a fitted model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from malariafit.arrays import Array, Values, batch_size
from malariafit.fitting.forcing import YEAR
from malariafit.fitting.interventions import Interventions
from malariafit.fitting.process import Process
from malariafit.model.dynamics.floquet import Cycle
from malariafit.model.dynamics.forcing import NOW, frozen, is_made_of_waves, mean_forcing, period_of, shifted
from malariafit.model.dynamics.populations import people, populations
from malariafit.model.dynamics.reference import At
from malariafit.model.dynamics.reproduction import ReproductionNumbers, effective_r, mean_r0, next_generation
from malariafit.model.dynamics.simulation import along, solve
from malariafit.model.model import Model, evaluator

OUTBREAK_YEARS = np.linspace(0, 10, 241)  # over which an outbreak is followed after the data
FADED = 1e-3  # of its peak


@dataclass(frozen=True)
class EndOfData:
    """The model as it stands when the data end, after every dated change, as if that lasted.

    A season is that of the last twelve months, and stated periodic forcing that of the last period. Any other term in
    t is held. The compartments are those of the start, from which the disease-free state is derived.
    """

    model: Model
    values: Values
    cycle: Cycle | None

    @classmethod
    def of(cls, process: Process, parameters: Values, programme: Interventions | None = None) -> Self:
        values = process.changed_by_the_end(process.model_values(parameters))
        period, now, cycle = period_of(process.model, values), process.past_times[-1], None
        if process.is_forced:
            days = np.linspace(process.series.edges[-1] - YEAR, process.series.edges[-1], 25)
            times = process.times(days)
            cycle = Cycle(times - times[0], process.past_inputs(parameters, days, programme))
        if period and (cycle or not is_made_of_waves(process.model)):
            now -= cycle.times[-1] if cycle else period
        elif period:  # every period is alike, and the compartments are those of t = 0
            now = 0.0
        model = shifted(process.model) if period else frozen(process.model)
        return cls(model, values | {NOW: np.full(batch_size(values), now)}, cycle)

    def numbers(self, changes: Values | None = None, at: At = None) -> ReproductionNumbers:
        return ReproductionNumbers(self.model, self.values | (changes or {}), self.cycle, at)

    def r0(self, changes: Values | None = None) -> Array:
        return self.numbers(changes).r0

    @property
    def at_mean_forcing(self) -> Values:
        inputs = self.cycle.inputs if self.cycle else {}
        return self.values | {name: table.mean(axis=1) for name, table in inputs.items()}


def current_r0(process: Process, parameters: Values) -> Array:
    """The headline R0, at the end of the data. Under forcing, it is the periodic R0."""
    return EndOfData.of(process, parameters).r0()


def r0_without_control(process: Process, parameters: Values) -> Array:
    """R0 as the data end, with no campaign and no treatment."""
    assert process.programme
    return EndOfData.of(process, parameters, process.programme.without_control()).r0()


def r0_for_present_population(process: Process, parameters: Values) -> tuple[Array, Array, Array]:
    """R0 with nobody infected among as many people as there are now; that number; and the number at rest.

    A growing population has more mosquitoes a head now than at the disease-free state, where R0 is defined.
    """
    present = EndOfData.of(process, parameters)
    model, population, end = present.model, evaluator([present.model.population]), process.end_values(parameters)
    rest = next_generation(model, present.values).rest.values | {"t": np.zeros(batch_size(parameters))}
    now, resting = population(rest | {name: end[name] for name in model.initial})[:, 0], population(rest)[:, 0]
    counted = {free.name for free in model.population.free_symbols} & model.initial.keys()
    return effective_r(model, rest | {name: rest[name] * now / resting for name in counted}), now, resting


def _at_edges(process: Process, parameters: Values, edges: Array) -> tuple[Values, Values]:
    """The model's initial values, and the (draw, edge) values of every name of the model."""
    values, inputs = process.model_values(parameters), process.past_inputs(parameters)
    states = process.solve(values, process.days, inputs).states[:, edges]
    inputs = {name: table[:, edges] for name, table in inputs.items()}
    return values, process.moments(values, process.days[edges], states, inputs)


def r0_with_fewer_at_risk(process: Process, parameters: Values, shares: Sequence[float]) -> Array:
    """(share, draw): R0 if the same infections were all within that share of the people. NaN if it cannot hold them.

    The counts fix the effective number. Among fewer people a smaller part is susceptible, so R0 must be higher.
    """
    model, present = process.model, EndOfData.of(process, parameters)
    _, moment = _at_edges(process, parameters, process.edges[-process.series.per_year :])
    rest = next_generation(present.model, present.at_mean_forcing).rest.values
    susceptible = {name for name in model.compartments if np.nansum(rest[name]) > 0}

    def among(share: float) -> Array:
        state = {name: moment[name] / share for name in model.compartments}
        for members in populations(model):
            free = susceptible.intersection(members)
            left = sum(moment[name] for name in members) - sum(state[name] for name in members if name not in free)
            kept = np.where(left > 0, left, np.nan) / sum(moment[name] for name in free)
            state |= {name: moment[name] * kept for name in free}
        return effective_r(model, moment | state).mean(axis=1)

    return parameters["r0"] * among(1) / np.array(list(map(among, shares)))


def outbreak_ends(process: Process, parameters: Values) -> Array:
    """Whether the infected would all but vanish, if the last rates lasted, with any season at its mean.

    They do so even with R0 above 1, once an outbreak has used up the susceptible.
    """
    present, past = EndOfData.of(process, parameters), process.past_moments(parameters)
    averaged = mean_forcing(present.model)
    model, times = averaged.model, OUTBREAK_YEARS * process.model.year
    start = averaged.values(present.at_mean_forcing) | {name: past[name][:, -1] for name in model.compartments}
    ahead = along(model, start, times, solve(model, start, times).states)
    infected = [name for name in model.file.infected if name in people(model)] or model.file.infected
    before, after = (np.sum([moments[name] for name in infected], axis=0) for moments in (past, ahead))
    return (after[:, 1] < after[:, 0]) & (after.min(axis=1) < FADED * before.max(axis=1))


def over_time(process: Process, parameters: Values) -> tuple[Array, Array]:
    """(draw, period edge): R0 if the rates of the moment lasted, and the effective number given who is immune."""
    model, edges = process.model, process.edges
    values, moment = _at_edges(process, parameters, edges)
    from_the_start = moment | {name: values[name][:, None] for name in model.initial} | {NOW: moment["t"]}
    shape = batch_size(values), len(edges)
    flat = {name: np.broadcast_to(column, shape).ravel() for name, column in from_the_start.items()}
    return mean_r0(frozen(model), flat).reshape(shape), effective_r(model, moment)
