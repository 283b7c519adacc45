"""The public functions: plain arguments in, plain results out. docs/python.md describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.control import economics
from malariafit.control.problem import control_problem
from malariafit.control.settings import strategies
from malariafit.control.sweep import optimise_finely, uncontrolled
from malariafit.dynamics import bifurcation as branches
from malariafit.dynamics import equilibria as rest
from malariafit.dynamics import reproduction
from malariafit.dynamics.simulation import trajectory
from malariafit.errors import MalariafitError, nearest
from malariafit.models import loading
from malariafit.models.model import Model, evaluator, selected
from malariafit.results.files import read_json
from malariafit.sensitivity import local
from malariafit.sensitivity import prcc as ranks
from malariafit.sensitivity.hypercube import default_ranges, latin_hypercube

ModelLike = Model | str | Path
Changes = Mapping[str, float] | None


@dataclass(frozen=True)
class Reproduction:
    r0: float  # the spectral radius; periodic under periodic forcing
    r0_squared: float
    formula: str | None  # at mean forcing
    others: dict[str, float]  # such as r0_mean_forcing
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


def _prepared(model: ModelLike, changes: Changes) -> tuple[Model, Values]:
    model = model if isinstance(model, Model) else loading.load_model(model)
    return model, model.checked_values(changes)


def _held(model: Model, changes: Changes) -> dict[str, str]:
    """A held compartment that the caller sets is taken where they put it."""
    stated = model.file.reproduction.at
    return {
        name: repr(float(value)) for name, value in (changes or {}).items() if name in stated and name in model.initial
    }


def read_summary(path: str | Path) -> dict[str, Any]:
    """An analysis's summary.json."""
    return read_json(path)


def r0(model: ModelLike, values: Changes = None) -> Reproduction:
    """R0, with any constant controls among the `values`."""
    model, filled = _prepared(model, values)
    stated, own = model.file.reproduction, _held(model, values)
    number = float(reproduction.r0(model, filled, at=own)[0])
    if not np.isfinite(number):
        raise MalariafitError(
            f"model {model.name} has no finite R0 at these values. Check for a rate or a population of zero."
        )
    others = {name: float(reproduction.r0(model, filled, at=at)[0]) for name, at in stated.also.items()}
    note = f"R0 is taken at {', '.join(f'{name} = {text}' for name, text in own.items())}." if own else stated.note
    if stated.period:
        others["r0_mean_forcing"] = float(reproduction.mean_r0(model, filled, own)[0])
        note += " r0 is the periodic R0; the formula gives r0_mean_forcing."
    elif any(free.name == "t" for flow in model.flows for free in flow.rate.free_symbols):
        note += (
            " The rates change with t, and R0 is taken at t = 0. If they repeat, state `reproduction: {period: ...}`."
        )
    formula = None if own else reproduction.r0_formula(model, controls=any(filled[name][0] for name in model.controls))
    if formula is not None and not np.isclose(
        evaluator([formula])(filled)[0, 0], reproduction.mean_r0(model, filled)[0]
    ):
        formula = None  # it is that of the general disease-free state, which these values do not reach
    return Reproduction(
        number, number**2, None if formula is None else str(formula).replace("**", "^"), others, note.strip()
    )


def simulate(
    model: ModelLike, values: Changes = None, horizon: float | None = None, points: int = 201
) -> dict[str, Array]:
    """Columns `t`, the compartments, any outputs, and `cumulative_cases`."""
    model, filled = _prepared(model, values)
    horizon = horizon if horizon is not None else model.file.objective.horizon if model.file.objective else model.year
    if not (0 < horizon < np.inf and 2 <= points <= 10**6):
        raise MalariafitError("give a positive horizon, and from 2 to 1,000,000 points.")
    return trajectory(model, filled, np.linspace(0, horizon, points))


def equilibria(model: ModelLike, values: Changes = None) -> rest.Equilibria:
    model, filled = _prepared(model, values)
    return rest.equilibria(model, filled, _held(model, values))


def bifurcation(model: ModelLike, values: Changes = None, parameter: str | None = None) -> branches.Bifurcation:
    model, filled = _prepared(model, values)
    return branches.bifurcation(model, filled, parameter, _held(model, values))


def sensitivity_indices(model: ModelLike, values: Changes = None) -> dict[str, float]:
    model, filled = _prepared(model, values)
    return local.sensitivity_indices(model, filled, _held(model, values))


def prcc(
    model: ModelLike,
    values: Changes = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    samples: int = 1000,
    seed: int = 1,
) -> list[ranks.Prcc]:
    """PRCC of R0 over a Latin hypercube of `ranges`; without them, of every parameter from 0.8 to 1.25 of its value."""
    model, filled = _prepared(model, values)
    for name, (low, high) in (ranges or {}).items():
        if name not in model.active_parameters + model.controls or low >= high:
            raise MalariafitError(
                f'"{name}" needs to be in the equations, with a rising range. {nearest(name, model.active_parameters)}'
            )
        model.checked_values({name: [low, high]})
    cube = latin_hypercube(ranges or default_ranges(model, filled), samples, np.random.default_rng(seed))
    return ranks.prcc(cube, reproduction.r0(model, selected(filled, [0] * samples) | cube, at=_held(model, values)))


def optimal_control(
    model: ModelLike, values: Changes = None, use: Sequence[str] | None = None, horizon: float | None = None
) -> OptimalControl:
    """The optimum with the controls in `use`, or all of them. The others stay at zero."""
    model, filled = _prepared(model, values)
    if fixed := [name for name in model.controls if filled[name][0]]:
        raise MalariafitError(f"{fixed[0]} is a control, which is optimised, not set. Choose controls with --use.")
    problem = control_problem(model, filled, horizon).using(model.controls if use is None else use)
    nothing, best = uncontrolled(problem, 200), optimise_finely(problem)
    outcome = best.outcome
    return OptimalControl(
        J=float(outcome.J[0]),
        J0=float(nothing.outcome.J[0]),
        cost=float(outcome.cost[0]),
        cases_averted=float(nothing.outcome.cases[0] - outcome.cases[0]),
        converged=bool(best.converged[0]),
        times=np.linspace(0, problem.horizon, outcome.controls.shape[1], endpoint=False),
        controls=dict(zip(model.controls, outcome.controls[0].T, strict=True)),
    )


def compare_strategies(
    model: ModelLike, values: Changes = None, horizon: float | None = None
) -> dict[str, tuple[OptimalControl, economics.Standing]]:
    """Every combination of the controls, with its ACER, ICER and standing by cases averted."""
    model = _prepared(model, values)[0]
    found = {
        name: optimal_control(model, values, use, horizon) for name, use in (strategies(model) or {"": ()}).items()
    }
    effects, costs = np.array([(each.cases_averted, each.cost) for each in found.values()]).T
    return dict(zip(found, zip(found.values(), economics.frontier(effects, costs), strict=True), strict=True))
