"""The public functions: plain arguments in, plain results out. docs/python.md describes them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from malariafit.analysis.control import economics
from malariafit.analysis.control.problem import control_problem
from malariafit.analysis.control.search import SEARCH_PIECES, StrategyOptima
from malariafit.analysis.control.settings import strategies
from malariafit.analysis.control.sweep import uncontrolled
from malariafit.arrays import Array, Values
from malariafit.errors import MalariafitError
from malariafit.model import loading
from malariafit.model.dynamics import bifurcation as branches
from malariafit.model.dynamics import equilibria as rest
from malariafit.model.dynamics.forcing import period_of
from malariafit.model.dynamics.formulas import r0_formula
from malariafit.model.dynamics.reproduction import ReproductionNumbers, has_died_out
from malariafit.model.dynamics.trajectories import trajectory
from malariafit.model.model import Model
from malariafit.results.files import read_json

ModelLike = Model | str | Path
Changes = Mapping[str, float] | None


@dataclass(frozen=True)
class Reproduction:
    """R0 and its relatives. The numbers are arrays if any value that was given was an array."""

    r0: Any  # the spectral radius; periodic under periodic forcing
    r0_squared: Any
    type_reproduction_number: Any  # the infections in people that one leads to, by every route
    formula: str | None  # at mean forcing
    others: dict[str, Any]  # such as r0_mean_forcing
    note: str


@dataclass(frozen=True)
class OptimalControl:
    J: float
    J0: float
    cost: float
    cases_averted: float
    converged: bool
    times: Array  # the start of each piece
    controls: dict[str, Array]


def _loaded(model: ModelLike) -> Model:
    return model if isinstance(model, Model) else loading.load_model(model)


def prepared(model: ModelLike, changes: Changes) -> tuple[Model, Values]:
    for name, value in (changes or {}).items():
        if np.size(value) != 1:
            raise MalariafitError(f"{name} has {np.size(value)} values. Give one: only `r0` takes arrays.")
    model = _loaded(model)
    return model, model.checked_values(changes)


def held_at(model: Model, changes: Mapping[str, ArrayLike] | None) -> dict[str, str]:
    """The compartments of `reproduction.at` that the caller sets: R0 is taken at the caller's values of them."""
    return {name: name for name in changes or {} if name in model.file.reproduction.at and name in model.initial}


def read_summary(path: str | Path) -> dict[str, Any]:
    """An analysis's summary.json."""
    return read_json(path)


def r0(model: ModelLike, values: Mapping[str, ArrayLike] | None = None) -> Reproduction:
    """R0, with any constant controls among the `values`. Arrays broadcast, and give arrays, with NaN for no R0."""
    model = _loaded(model)
    shape, columns = _broadcast(values or {})
    filled = model.checked_values(columns)
    stated = model.file.reproduction
    held = held_at(model, columns)

    def shaped(numbers: Array) -> Any:
        return numbers.reshape(shape) if shape else float(numbers[0])

    found = ReproductionNumbers(model, filled, at=held)
    if not np.isfinite(found.r0).any():
        raise MalariafitError(found.fault)
    others = {name: shaped(ReproductionNumbers(model, filled, at=at).r0) for name, at in stated.also.items()}
    if period_of(model, filled):
        others["r0_mean_forcing"] = shaped(found.at_mean_forcing.r0)
    places = [f"{name} = {'the values given' if np.ptp(columns[name]) else float(columns[name][0])}" for name in held]
    notes = [f"R0 is taken at {', '.join(places)}." if held else stated.note, *_notes_on(model, filled, found)]
    formula = None if held else r0_formula(model, filled)
    return Reproduction(
        r0=shaped(found.r0),
        r0_squared=shaped(found.r0**2),
        type_reproduction_number=shaped(found.type_reproduction_number(found.r0)),
        formula=None if formula is None else str(formula).replace("**", "^"),
        others=others,
        note=" ".join(notes).strip(),
    )


def _notes_on(model: Model, values: Values, found: ReproductionNumbers) -> Iterator[str]:
    """Notes on which definition of R0 applies to this model."""
    if period := period_of(model, values):
        yield f"r0 is the periodic R0, over {period:g} {model.file.time_unit}s; the formula gives r0_mean_forcing."
    elif model.has_time:
        yield "The rates change with t, and R0 is taken at t = 0. If they repeat, state `reproduction: {period: ...}`."
    gone = has_died_out(model, found.at_mean_forcing.rest.values).all(axis=0)
    if gone.any() and not found.r0.any():
        yield f"The population of {model.file.infected[gone.argmax()]} dies out, even with nobody infected."
    if found.at_mean_forcing.rest.kept_at_size:
        yield "The number of people never comes to rest, so R0 is for as many as there are at the start."


def _broadcast(values: Mapping[str, ArrayLike]) -> tuple[tuple[int, ...], Values]:
    """The values' broadcast shape, and each value as a flat column."""
    try:
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in values.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in values.items())
        raise MalariafitError(f"give numbers, or arrays whose shapes broadcast together, not {shapes}.") from None
    if arrays and not arrays[0].size:
        raise MalariafitError("an array of values is empty. Give at least one.")
    return arrays[0].shape if arrays else (), dict(zip(values, map(np.ravel, arrays), strict=True))


def simulate(
    model: ModelLike, values: Changes = None, horizon: float | None = None, points: int = 201
) -> dict[str, Array]:
    """The model's trajectory, as columns: `t`, the compartments, any outputs, and `cumulative_cases`."""
    model, filled = prepared(model, values)
    horizon = horizon if horizon is not None else model.file.objective.horizon if model.file.objective else model.year
    if not (0 < horizon < np.inf and 2 <= points <= 10**6):
        raise MalariafitError("give a positive horizon, and from 2 to 1,000,000 points.")
    return trajectory(model, filled, np.linspace(0, horizon, points))


def equilibria(model: ModelLike, values: Changes = None) -> rest.Equilibria:
    model, filled = prepared(model, values)
    return rest.equilibria(model, filled, held_at(model, values))


def bifurcation(model: ModelLike, values: Changes = None, parameter: str | None = None) -> branches.Bifurcation:
    model, filled = prepared(model, values)
    return branches.bifurcation(model, filled, parameter, held_at(model, values))


def optimal_control(
    model: ModelLike, values: Changes = None, use: Sequence[str] | None = None, horizon: float | None = None
) -> OptimalControl:
    """The optimum with the controls in `use`, or all of them. The others stay at zero."""
    optima = _optima(model, values, horizon)
    return _optimal_control(optima, optima.problem.model.controls if use is None else use)


def _optima(model: ModelLike, values: Changes, horizon: float | None) -> StrategyOptima:
    model, filled = prepared(model, values)
    if fixed := [name for name in model.controls if filled[name][0]]:
        raise MalariafitError(f"{fixed[0]} is a control, which is optimised, not set. Choose controls with --use.")
    return StrategyOptima(control_problem(model, filled, horizon).resolving_pulses())


def _optimal_control(optima: StrategyOptima, use: Sequence[str]) -> OptimalControl:
    problem = optima.problem.using(use)
    nothing, best = uncontrolled(problem, SEARCH_PIECES), optima.of(use)
    outcome = best.outcome
    return OptimalControl(
        J=float(outcome.J[0]),
        J0=float(nothing.outcome.J[0]),
        cost=float(outcome.cost[0]),
        cases_averted=float(nothing.outcome.cases[0] - outcome.cases[0]),
        converged=bool(best.converged[0]),
        times=np.linspace(0, problem.horizon, outcome.controls.shape[1], endpoint=False),
        controls=dict(zip(problem.model.controls, outcome.controls[0].T, strict=True)),
    )


def compare_strategies(
    model: ModelLike, values: Changes = None, horizon: float | None = None
) -> dict[str, tuple[OptimalControl, economics.Standing]]:
    """Every combination of the controls, with its ACER, ICER and standing by cases averted."""
    optima = _optima(model, values, horizon)
    found = {name: _optimal_control(optima, use) for name, use in strategies(optima.problem.model).items()}
    effects, costs = np.array([(each.cases_averted, each.cost) for each in found.values()]).T
    return dict(zip(found, zip(found.values(), economics.standings(effects, costs), strict=True), strict=True))
