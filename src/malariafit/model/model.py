"""A checked model: symbolic equations derived from its flows, and their numerical values."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from malariafit.arrays import Array, Values, batch_size
from malariafit.errors import MalariafitError, nearest
from malariafit.model.expressions import TIME, symbol
from malariafit.model.schema import DAYS_IN, Driver, ModelFile


@dataclass(frozen=True)
class Flow:
    name: str
    origin: str | None
    to: str | None
    rate: sp.Expr
    new_infection: bool
    written: str  # the text of its rate

    def effect_on(self, compartment: str) -> sp.Expr:
        return self.rate * ((self.to == compartment) - (self.origin == compartment))

    def __str__(self) -> str:
        """The flow in words. Flows may share a name and both ends, so this quotes the rate from the model file."""
        ends = [f"{word} {name}" for word, name in (("from", self.origin), ("to", self.to)) if name]
        return f"the flow {' '.join(ends)} at the rate {self.written:.80}"


def evaluator(expressions: Iterable[sp.Expr]) -> Callable[[Mapping[str, ArrayLike]], Array]:
    """A function from values by name to the expressions' values, stacked on a last axis."""
    listed = [sp.sympify(expression, strict=True) for expression in expressions]
    names = sorted({free.name for expression in listed for free in expression.free_symbols})
    # Neutral argument names cannot shadow a keyword or a NumPy function.
    arguments = {symbol(name): symbol(f"a{index}") for index, name in enumerate(names)}
    function = sp.lambdify(list(arguments.values()), [e.xreplace(arguments) for e in listed], "numpy", cse=True)

    def evaluate(values: Mapping[str, ArrayLike]) -> Array:
        with np.errstate(all="ignore"):
            columns = function(*(np.asarray(values[name], float) for name in names))
        # Broadcasting against one given value gives constant expressions the shape of the batch.
        shape = np.broadcast_shapes(np.shape(next(iter(values.values()), 0.0)), *{np.shape(c) for c in columns})
        stacked = np.empty((*shape, len(listed)))
        for index, column in enumerate(columns):
            stacked[..., index] = column
        return stacked

    return evaluate


@dataclass(frozen=True, eq=False)
class Model:
    """A compartmental model. Its expressions hold only compartments, parameters, controls, inputs and t."""

    file: ModelFile
    parameters: dict[str, sp.Expr]  # each after those that it depends on
    initial: dict[str, sp.Expr]
    names: dict[str, sp.Expr]  # everything that an expression may mention, with the definitions written out
    flows: tuple[Flow, ...]
    incidence: sp.Expr  # new human cases in a time unit
    prevalence: sp.Expr
    population: sp.Expr
    burden: sp.Expr | None
    reach: dict[str, sp.Expr]
    outputs: dict[str, sp.Expr]

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def compartments(self) -> list[str]:
        return list(self.initial)

    @property
    def controls(self) -> list[str]:
        return list(self.file.controls)

    @property
    def year(self) -> float:
        """The length of a year in the model's time unit."""
        return DAYS_IN["year"] / DAYS_IN[self.file.time_unit]

    @cached_property
    def rates(self) -> dict[str, sp.Expr]:
        """The right-hand side of each compartment's differential equation."""
        return {name: sp.Add(*(flow.effect_on(name) for flow in self.flows)) for name in self.initial}

    @cached_property
    def drivers(self) -> dict[str, Driver]:
        """The driver of each driven input. If no input names the season, the first without a driver follows it."""
        stated = {name: entry.driver for name, entry in self.file.inputs.items() if entry.driver}
        free = [name for name in self.file.inputs if name not in stated]
        return stated if "season" in stated.values() or not free else {free[0]: "season", **stated}

    @property
    def takes_campaigns(self) -> bool:
        return any(driver != "season" for driver in self.drivers.values())

    @cached_property
    def active_parameters(self) -> list[str]:
        """Parameters that appear in the equations, not only in other parameters or the start."""
        used = {free.name for flow in self.flows for free in flow.rate.free_symbols}
        return [name for name in self.file.parameters if name in used]

    @cached_property
    def has_time(self) -> bool:
        """Whether any flow's rate depends explicitly on t."""
        return any(flow.rate.has(TIME) for flow in self.flows)

    @cached_property
    def named_rates(self) -> dict[str, sp.Expr]:
        """The rates that can be integrated over a period: the outputs, and the flows summed by name."""
        names = dict.fromkeys(flow.name for flow in self.flows if flow.name)
        return self.outputs | {name: sp.Add(*(each.rate for each in self.flows if each.name == name)) for name in names}

    @cached_property
    def levels(self) -> dict[str, sp.Expr]:
        """The quantities that have a value at each moment: the outputs, the compartments and the definitions."""
        return self.outputs | {name: self.names[name] for name in (*self.initial, *self.file.definitions)}

    def rewritten(self, change: Callable[[sp.Expr], sp.Expr]) -> "Model":
        """A copy with `change` applied to every expression that is evaluated as the model runs."""
        return replace(
            self,
            names={name: change(expression) for name, expression in self.names.items()},
            flows=tuple(replace(flow, rate=change(flow.rate)) for flow in self.flows),
            outputs={name: change(expression) for name, expression in self.outputs.items()},
            incidence=change(self.incidence),
            prevalence=change(self.prevalence),
            population=change(self.population),
        )

    def following(self, changed: Iterable[str], held: Iterable[str] = ()) -> list[str]:
        """The derived parameters that follow the `changed` ones, in order, except those `held` or fixed at start."""
        still = {*held, *(name for name, entry in self.file.parameters.items() if entry.fixed_at_start)}
        moving, followers = set(changed), []
        for name, value in self.parameters.items():
            if name not in moving | still and moving & {free.name for free in value.free_symbols}:
                moving.add(name)
                followers.append(name)
        return followers

    def derived(self, name: str, values: Values) -> Array:
        """The value of a parameter that is written in terms of others."""
        return self._derived[name](values)[..., 0]

    def varied(self, values: Values, changes: Values, held: Iterable[str] = ()) -> Values:
        """`values` with those changes, which derived parameters and initial values follow unless they are `held`."""
        held, values = {*held, *changes}, values | changes
        for name in self.following(changes, held):
            values[name] = self.derived(name, values)
        start = dict(zip(self.initial, self._start(values).T, strict=True))
        return values | {name: column for name, column in start.items() if name not in held}

    def label(self, name: str) -> str:
        """The name's label with its symbol in brackets, or the name alone if it has no label."""
        entry = self.file.parameters.get(name) or self.file.compartments.get(name) or self.file.controls.get(name)
        return f"{entry.label} ({name})" if entry and entry.label else name

    def values(self, changes: Mapping[str, ArrayLike] | None = None) -> Values:
        """Parameters, constant controls, inputs and starting state, for a batch as long as the changes."""
        given = {name: np.asarray(value, float) for name, value in (changes or {}).items()}
        if unknown := given.keys() - self._settable:
            name = min(unknown)
            raise MalariafitError(f'model {self.name} has nothing named "{name}". {nearest(name, self._settable)}')
        size = max((value.size for value in given.values()), default=1)
        values = {name: np.full(size, value) for name, value in {**self._constants, **given}.items()}
        for name, function in self._derived.items():
            if name not in given:
                values[name] = function(values)[..., 0]
        start = np.broadcast_to(self._start(values), (size, len(self.initial)))
        return dict(zip(self.initial, start.T, strict=True)) | values

    def checked_values(self, changes: Mapping[str, ArrayLike] | None = None) -> Values:
        """The result of `values`, after checking that each value is finite and within its bounds."""
        values = self.values(changes)
        for name in [*self.file.parameters, *self.controls, *self.initial]:
            low, high = self.bounds(name)
            wrong = values[name][~((values[name] >= low) & (values[name] <= high) & np.isfinite(values[name]))]
            if wrong.size:
                raise MalariafitError(
                    f"model {self.name}: {name} is {wrong[0]:g}. Give it a finite value from {low:g} to {high:g}."
                )
        return values

    def bounds(self, name: str) -> tuple[float, float]:
        """The stated bounds; without them, whatever is positive by default may not be negative."""
        if name in self.file.controls:
            return 0.0, max(1.0, self.file.controls[name].max)
        if name in self.initial:
            return (-np.inf if name in self.file.reproduction.at else 0.0), np.inf
        return self.file.parameters[name].bounds or (0.0 if self._constants.get(name, 0) > 0 else -np.inf, np.inf)

    @cached_property
    def _settable(self) -> set[str]:
        return {*self.parameters, *self.initial, *self.controls, *self.file.inputs}

    @cached_property
    def _constants(self) -> dict[str, float]:
        fixed = {name: float(value) for name, value in self.parameters.items() if value.is_number}
        inputs = {name: entry.value for name, entry in self.file.inputs.items()}
        return {**fixed, **dict.fromkeys(self.controls, 0.0), **inputs}

    @cached_property
    def _derived(self) -> dict[str, Callable]:
        return {name: evaluator([value]) for name, value in self.parameters.items() if not value.is_number}

    @cached_property
    def _start(self) -> Callable:
        return evaluator(self.initial.values())


def stacked(values: Values, names: Iterable[str]) -> Array:
    """The named values as a (batch, name) matrix."""
    columns = [values[name] for name in names]
    return np.array(columns).T if columns else np.empty((batch_size(values), 0))
