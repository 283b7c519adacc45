"""The state that a model settles to from its initial values, for a batch of parameter sets.

Forcing is at its mean, and held compartments are fixed. Where infection dies out, this is the disease-free state.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values
from malariafit.dynamics.disease_free import at_mean_forcing, moving
from malariafit.dynamics.equilibria import ALMOST_EMPTY, held
from malariafit.dynamics.reproduction import At
from malariafit.dynamics.simulation import arguments, system_of
from malariafit.engine.solver import Solver
from malariafit.models.expressions import symbol
from malariafit.models.model import Model, evaluator

YEARS = np.array([0, 0.01, 1, 100, 1e4, 5e5, 1e6])  # so many, since at R0 = 1 infection fades only as 1 / t
SLOWEST_GROWTH = 1e-3  # a year, that makes a state unstable
TOLERANCE = 1e-5  # of the path. Its end is far closer, since long implicit steps are Newton's method
NOBODY = 1e-13  # of the largest compartment
AT_REST = 1e-3  # the most that a compartment may still move, over the last half of those years


@cache
def _resting(model: Model) -> tuple[Solver, Callable]:
    rates = {name: at_mean_forcing(model, model.rates[name]) for name in moving(model)}
    jacobian = sp.Matrix(list(rates.values())).jacobian([symbol(name) for name in rates])
    return Solver(system_of(model, rates, tabulated=())), evaluator(jacobian)


def endemic_state(model: Model, values: Values, at: At = None) -> Values:
    """`values` with the compartments at rest; NaN where they cycle, grow for ever or end at an unstable state."""
    (solver, jacobian), names, values = _resting(model), moving(model), held(model, values, at)
    start, parameters, _ = arguments(solver.system, values, None, len(YEARS))
    path = solver.solve_implicitly(start, parameters, YEARS * model.year, TOLERANCE)
    end = np.nan_to_num(path[:, -1])
    largest = np.maximum(np.abs(end), np.abs(start)).max(axis=1, keepdims=True)
    end[np.abs(end) < NOBODY * largest] = 0
    allowed = AT_REST * (np.abs(end) + AT_REST * largest)
    has_settled = (np.abs(path[:, -2] - path[:, -1]) <= allowed).all(axis=1)
    slopes = np.nan_to_num(jacobian(values | dict(zip(names, end.T + ALMOST_EMPTY, strict=True)))).reshape(
        -1, len(names), len(names)
    )
    is_stable = np.linalg.eigvals(slopes).real.max(axis=1) * model.year < SLOWEST_GROWTH
    return values | dict(zip(names, np.where((has_settled & is_stable)[:, None], end, np.nan).T, strict=True))


@cache
def _level(model: Model, name: str) -> Callable:
    return evaluator([at_mean_forcing(model, model.levels[name])])


def endemic_level(model: Model, values: Values, name: str, at: At = None) -> Array:
    """Of an output, a compartment or a definition."""
    state = endemic_state(model, values, at)
    return np.where(np.isnan(state[moving(model)[0]]), np.nan, _level(model, name)(state)[:, 0])
