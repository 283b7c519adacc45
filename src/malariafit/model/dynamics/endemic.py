"""The state that a model settles to from given values, for a batch of parameter sets.

Forcing is at its mean, and held compartments are fixed. Where infection dies out, this is the disease-free state.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.model.dynamics.forcing import mean_forcing
from malariafit.model.dynamics.matrices import ALMOST_EMPTY, jacobian_evaluator
from malariafit.model.dynamics.populations import moving, tallies, together
from malariafit.model.dynamics.reference import At, held
from malariafit.model.dynamics.simulation import arguments, system_of
from malariafit.model.engine.solver import Solver
from malariafit.model.expressions import TIME
from malariafit.model.model import Model, evaluator

YEARS = np.array([0, 0.01, 1, 100, 1e4, 5e5, 1e6])  # so many, since at R0 = 1 infection fades only as 1 / t
SLOWEST_GROWTH = 1e-3  # a year, that makes a state unstable
TOLERANCE = 1e-5  # of the path. Its end is far closer, since long implicit steps are Newton's method
NOBODY = 1e-13  # of its population
AT_REST = 1e-3  # the most that a compartment may still move, over the last half of those years


@cache
def _resting(model: Model) -> tuple[Solver, Callable[[Values], Array]]:
    """A solver and the Jacobian. It ignores deep troughs, which cost thousands of steps where infection dies out."""
    rates = {name: model.rates[name] for name in moving(model)}
    return Solver(replace(system_of(model, rates, tabulated=()), regrowing=())), jacobian_evaluator(rates)


def endemic_state(model: Model, values: Values, at: At = None) -> Values:
    """`values` with the compartments at rest.

    They are NaN where they cycle, grow for ever, or end at a state that is negative or unstable. A tally that goes on
    growing is NaN alone.
    """
    averaged, names = mean_forcing(model), moving(model)
    (solver, jacobian), values = _resting(averaged.model), averaged.values(held(model, values, at))
    start, parameters, _ = arguments(solver.system, values, None, len(YEARS))
    path = solver.solve_implicitly(start, parameters, YEARS * model.year, TOLERANCE)
    is_tally = np.isin(names, tallies(model))
    end = np.nan_to_num(path[:, -1])
    sizes = np.maximum(np.abs(end), np.abs(start)) @ together(model, names)
    end[np.abs(end) < NOBODY * sizes] = 0
    has_settled = np.abs(path[:, -2] - path[:, -1]) <= AT_REST * (np.abs(end) + AT_REST * sizes)
    is_possible = (has_settled & (end >= -(AT_REST**2) * sizes) | is_tally).all(axis=1)
    slopes = np.nan_to_num(jacobian(values | dict(zip(names, end.T + ALMOST_EMPTY, strict=True))))
    is_stable = np.linalg.eigvals(slopes).real.max(axis=1) * model.year < SLOWEST_GROWTH
    found = np.where((is_possible & is_stable)[:, None] & has_settled, end, np.nan)
    return values | dict(zip(names, found.T, strict=True))


@cache
def _level(model: Model, name: str) -> Callable[[Values], Array]:
    return evaluator([mean_forcing(model).model.levels[name].xreplace({TIME: 0})])


def endemic_level(model: Model, values: Values, name: str, at: At = None) -> Array:
    """The value of an output, a compartment or a definition at the endemic state."""
    state = endemic_state(model, values, at)
    first = next(each for each in moving(model) if each not in tallies(model))
    return np.where(np.isnan(state[first]), np.nan, _level(model, name)(state)[:, 0])
