"""An optimal-control problem over a batch of draws, and the outcome of a schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.errors import MalariafitError, nearest
from malariafit.model.dynamics.simulation import along, arguments, system_of
from malariafit.model.dynamics.trajectories import require_possible
from malariafit.model.engine.adjoint import Adjoint
from malariafit.model.engine.solver import Solver
from malariafit.model.expressions import TIME, symbol
from malariafit.model.model import Model

BURDEN, CASES, INFECTED_TIME, MONEY = -4, -3, -2, -1  # running totals, after the compartments
PULSE_TOLERANCE = 1e-3  # on the running totals
MOST_STEPS = 2**17
CHECKED_DRAWS = slice(16)


@cache
def adjoint_of(model: Model) -> Adjoint:
    # A control is priced for each person reached, or else for each person covered for a year.
    used = {name: model.reach.get(name, symbol(name) * model.population / model.year) for name in model.controls}
    money = sp.Add(*(symbol(f"_price_{name}") * amount for name, amount in used.items()))
    people = symbol("_people") if model.file.per_head else 1
    counted = {"_cases": model.incidence, "_infected": model.prevalence, "_money": money}
    totals: dict[str, sp.Expr] = {"_burden": model.burden}
    totals |= {name: people * rate for name, rate in counted.items()}
    rates = {name: rate.xreplace({TIME: TIME + symbol("_start")}) for name, rate in (model.rates | totals).items()}
    return Adjoint(system_of(model, rates, model.controls))


@dataclass(frozen=True)
class ScheduleOutcome:
    """What a schedule does in each draw."""

    controls: Array  # (draw, piece, control)
    path: Array  # (draw, piece + 1, compartment or running total)
    cost: Array  # the integral of weight * u^2 / 2

    @property
    def J(self) -> Array:
        return self.path[:, -1, BURDEN] + self.cost

    @property
    def cases(self) -> Array:
        return self.path[:, -1, CASES]

    @property
    def infected_time(self) -> Array:
        return self.path[:, -1, INFECTED_TIME]

    @property
    def money(self) -> Array:
        return self.path[:, -1, MONEY]


@dataclass(frozen=True, eq=False)
class ControlProblem:
    model: Model
    values: Values
    horizon: float
    weights: Array
    limits: Array  # zero for a control that the strategy leaves out
    inputs: Values = field(default_factory=dict)  # (draw, node) tables, equally spaced over the horizon
    start_time: float = 0.0
    prices: Mapping[str, float] = field(default_factory=dict)
    budget: float | None = None
    people: float = 1.0  # by which a model per head multiplies its cases and its money
    fewest_steps: int = 1  # over the horizon

    @property
    def draws(self) -> int:
        return batch_size(self.values)

    @property
    def most_steps(self) -> int:
        """The limit on steps. A short pulse's corners lower the method's order, so it needs many to be accurate."""
        return max(MOST_STEPS, 32 * self.fewest_steps)

    def using(self, controls: Sequence[str]) -> Self:
        for name in controls:
            if name not in self.model.controls:
                hint = nearest(name, self.model.controls)
                raise MalariafitError(f'model {self.model.name} has no control "{name}". {hint}')
        return replace(self, limits=self.limits * np.isin(self.model.controls, list(controls)))

    def of_draws(self, rows: Array | slice) -> Self:
        return replace(self, values=selected(self.values, rows), inputs=selected(self.inputs, rows))

    def resolving_pulses(self) -> Self:
        """The problem with steps short enough to match the adaptive solver, as two coarse grids can miss a pulse."""
        if not self.model.has_time:
            return self
        few, system = self.of_draws(CHECKED_DRAWS), adjoint_of(self.model).system
        start, parameters, inputs = few._arguments
        level = self.limits / 2
        solver = Solver(replace(system, parameters=system.parameters + system.controls, controls=()))
        parameters = np.hstack([parameters, np.tile(level, (few.draws, 1))])
        times = np.linspace(0, self.horizon, inputs.shape[2])
        adaptive = solver.solve(start, parameters, times, inputs, 1e-8, [BURDEN, CASES], fewest_steps=4000)
        expected = adaptive.states[:, -1]

        def agrees(steps: int) -> bool:
            found = few.run(level[None], steps)[0].path[:, -1, [BURDEN, CASES]]
            return bool((np.isclose(found, expected, rtol=PULSE_TOLERANCE) | np.isnan(expected)).all())

        steps = 1
        while steps < MOST_STEPS // 4 and not (agrees(steps) and agrees(2 * steps + 1)):
            steps *= 2
        return replace(self, fewest_steps=steps)

    def require_possible(self, outcome: ScheduleOutcome) -> None:
        """Refuse an outcome in which a compartment or a rate of infection is negative at the end of a piece."""
        few, pieces = self.of_draws(CHECKED_DRAWS), outcome.controls.shape[1]
        ends = np.arange(1, pieces + 1) / pieces
        tables = {n: table[:, (ends * (table.shape[1] - 1)).round().astype(int)] for n, table in few.inputs.items()}
        tables |= dict(zip(self.model.controls, outcome.controls[CHECKED_DRAWS].transpose(2, 0, 1), strict=True))
        times, states = self.start_time + ends * self.horizon, outcome.path[CHECKED_DRAWS, 1:]
        require_possible(self.model, along(self.model, few.values, times, states, tables))

    @cached_property
    def _arguments(self) -> tuple[Array, Array, Array]:
        extra = {"_start": self.start_time, "_people": self.people}
        extra |= {f"_price_{n}": self.prices.get(n, 0.0) for n in self.model.controls}
        values = self.values | {name: np.full(self.draws, value) for name, value in extra.items()}
        nodes = max((table.shape[1] for table in self.inputs.values()), default=2)
        return arguments(adjoint_of(self.model).system, values, self.inputs, nodes)

    def run(
        self,
        controls: Array,
        substeps: Array | int,
        gradients_of: Sequence[int] = (),
        rows: Array | slice = slice(None),
    ) -> tuple[ScheduleOutcome, Array]:
        """The outcome of (draw, piece, control) schedules, or of one for all, and gradients of running totals.

        Each of the `rows` can have its own number of steps in a piece, so that a stiff draw slows no other.
        """
        start, parameters, inputs = (part[rows] for part in self._arguments)
        controls = np.broadcast_to(controls, (len(start), *controls.shape[-2:]))
        path = np.empty((len(start), controls.shape[1] + 1, start.shape[1]))
        gradients = np.empty((len(start), len(gradients_of), *controls.shape[1:]))
        for count in np.unique(substeps).tolist():
            alike = np.broadcast_to(substeps == count, len(start))
            path[alike], gradients[alike] = adjoint_of(self.model).run(
                start[alike], parameters[alike], inputs[alike], controls[alike], self.horizon, count, [*gradients_of]
            )
        return ScheduleOutcome(controls, path, self.horizon * (controls**2).mean(axis=1) @ self.weights / 2), gradients


def control_problem(model: Model, values: Values, horizon: float | None = None) -> ControlProblem:
    """The problem that the model file states, with all its controls."""
    if not model.controls or model.file.objective is None:
        raise MalariafitError(f"model {model.name} states no control problem. Add `controls` and `objective` to it.")
    if horizon is not None and not 0 < horizon < np.inf:
        raise MalariafitError(f"the horizon is {horizon:g}. Give a positive number of {model.file.time_unit}s.")
    weights, limits = np.array([(control.weight, control.max) for control in model.file.controls.values()]).T
    return ControlProblem(model, values, horizon or model.file.objective.horizon, weights, limits)
