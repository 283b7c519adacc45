"""Trajectories of a model, for a batch of values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values, batch_size
from malariafit.model.dynamics.steps import ParameterChange, values_at, values_over
from malariafit.model.engine.formulas import Formulas
from malariafit.model.engine.solver import Solver
from malariafit.model.engine.system import System
from malariafit.model.expressions import TIME, symbol
from malariafit.model.model import Model, stacked
from malariafit.model.schema import CASES, PREVALENCE


@dataclass(frozen=True)
class Accuracy:
    rtol: float  # on each step
    fewest_steps: int = 1  # over the whole span


CLOSELY = Accuracy(1e-6)


@dataclass(frozen=True)
class Trajectories:
    """A batch of solutions, NaN where every method failed."""

    states: Array  # (batch, time, state)
    names: list[str]  # of those states: the compartments if they were kept, then the running totals
    stiff: int
    failed: int

    def __getitem__(self, name: str) -> Array:
        """A state's (batch, time) path."""
        return self.states[:, :, self.names.index(name)]

    def total(self, name: str) -> Array:
        """A running total's (batch, time) path. It is sought from the end, as a flow may have a compartment's name."""
        return self.states[:, :, -1 - self.names[::-1].index(name)]


def system_of(
    model: Model, rates: Mapping[str, sp.Expr], controls: Sequence[str] = (), tabulated: Sequence[str] | None = None
) -> System:
    """The system with those rates by state. Every other name is a parameter, as is any input not `tabulated`."""
    tabulated = list(model.file.inputs) if tabulated is None else tabulated
    varying = {*rates, *tabulated, *controls, TIME.name}
    fixed = sorted({free.name for rate in rates.values() for free in rate.free_symbols} - varying)
    states, parameters, inputs, chosen = (tuple(map(symbol, names)) for names in (rates, fixed, tabulated, controls))
    infected = tuple(index for index, name in enumerate(rates) if name in model.file.infected)
    return System(TIME, states, tuple(rates.values()), parameters, inputs, chosen, regrowing=infected)


def arguments(system: System, values: Values, inputs: Values | None, nodes: int) -> tuple[Array, Array, Array]:
    """The start, parameters and input tables for a system. A state without a value starts at zero."""
    batch = batch_size(values)
    start = np.zeros((batch, len(system.states)))
    for index, state in enumerate(system.states):
        start[:, index] = values.get(state.name, 0.0)
    tables = np.empty((batch, len(system.inputs), nodes))
    for index, entry in enumerate(system.inputs):
        tables[:, index] = inputs[entry.name] if inputs and entry.name in inputs else values[entry.name][:, None]
    return start, stacked(values, [parameter.name for parameter in system.parameters]), tables


@cache
def solver_of(model: Model, tabulated: tuple[str, ...] | None = None, totals: tuple[str, ...] = (CASES,)) -> Solver:
    """A solver that also integrates the `totals`: the cases, the prevalence, named flows or outputs."""
    integrands = {**model.named_rates, CASES: model.incidence, PREVALENCE: model.prevalence}
    running = {f"_total{name}": integrands[name] for name in totals}
    return Solver(system_of(model, model.rates | running, tabulated=tabulated))


def solve(
    model: Model,
    values: Values,
    times: Array,
    inputs: Values | None = None,
    accuracy: Accuracy = CLOSELY,
    totals: tuple[str, ...] = (CASES,),
    keep_compartments: bool = True,
    single_precision: bool = False,
    steps: Sequence[ParameterChange] = (),
) -> Trajectories:
    """The compartments, and the integral since the first time of each of the `totals`. `inputs` are (batch, time).

    The parameters among the `values` are those before any of the `steps`.
    """
    solver = solver_of(model, tuple(name for name in model.file.inputs if name in (inputs or {})), totals)
    start, parameters, tables = arguments(solver.system, values, inputs, len(times))
    names = [*model.compartments, *totals]
    kept = range(0 if keep_compartments else len(model.compartments), len(names))
    rtol, fewest = accuracy.rtol, accuracy.fewest_steps
    if not steps:
        found = solver.solve(start, parameters, times, tables, rtol, kept, single_precision, fewest)
        return Trajectories(found.states, names[kept.start :], found.stiff, found.failed)

    stops = np.unique([times[0], *(step.time for step in steps if times[0] < step.time < times[-1]), times[-1]])
    nodes, pieces = np.union1d(times, stops), []
    tables = _interpolated(tables, times, nodes)
    for first, last in pairwise(np.searchsorted(nodes, stops)):
        in_force, span = values_at(model, values, steps, nodes[first]), slice(first, last + 1)
        parameters = stacked(in_force, [parameter.name for parameter in solver.system.parameters])
        piece = solver.solve(start, parameters, nodes[span], tables[:, :, span], rtol, None, single_precision, fewest)
        pieces.append(piece)
        start = piece.states[:, -1]
    states = np.concatenate([*(piece.states[:, :-1] for piece in pieces), start[:, None]], axis=1)
    stiff = max(piece.stiff for piece in pieces)
    return Trajectories(states[:, np.isin(nodes, times), kept.start :], names[kept.start :], stiff, pieces[-1].failed)


def _interpolated(tables: Array, times: Array, wanted: Array) -> Array:
    """The tables interpolated linearly along their last axis, at the `wanted` times."""
    places = np.interp(wanted, times, np.arange(len(times)))
    cells = np.minimum(places.astype(int), len(times) - 2)
    return tables[..., cells] + (places - cells) * (tables[..., cells + 1] - tables[..., cells])


def along(
    model: Model,
    values: Values,
    times: Array,
    states: Array,
    inputs: Values | None = None,
    steps: Sequence[ParameterChange] = (),
) -> Values:
    """Every name as a (batch, time) array, for evaluating expressions along trajectories."""
    moving = {name: states[:, :, index] for index, name in enumerate(model.compartments)} | (inputs or {})
    moving |= values_over(model, values, steps, times)
    fixed = {name: column[:, None] for name, column in values.items() if name not in moving}
    return moving | fixed | {TIME.name: times[None, :]}


def values_with(model: Model, changes: Values) -> Values:
    """All the model's values, given `changes` to at least one parameter or initial value."""
    formulas, names = _formulas(model, tuple(changes))
    found = formulas(stacked(changes, changes)).T.copy()
    return dict(zip(names, found, strict=True)) | changes


@cache
def _formulas(model: Model, changed: tuple[str, ...]) -> tuple[Formulas, list[str]]:
    inputs = {name: sp.Float(entry.value) for name, entry in model.file.inputs.items()}
    controls = dict.fromkeys(model.controls, sp.S.Zero)
    layers = [inputs | controls, *({name: value} for name, value in model.parameters.items()), model.initial]
    unchanged = [{symbol(name): value for name, value in layer.items() if name not in changed} for layer in layers]
    formulas = Formulas([symbol(name) for name in changed], unchanged)
    return formulas, [each.name for each in formulas.results]
