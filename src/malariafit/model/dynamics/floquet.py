"""Reproduction numbers under periodic forcing (Wang and Zhao, 2008).

Such a number is the factor by which new infections must be divided for the monodromy matrix of the infected
compartments to have spectral radius 1, along the disease-free cycle.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values
from malariafit.model.dynamics.disease_free import DiseaseFreeState, linearised, size_flags, uninfected_rates
from malariafit.model.dynamics.matrices import radius
from malariafit.model.dynamics.populations import tallies, together, uninfected
from malariafit.model.dynamics.simulation import arguments, system_of
from malariafit.model.engine.solver import Solver
from malariafit.model.expressions import symbol
from malariafit.model.model import Model

MOST_PERIODS = 3000
SETTLED = 1e-6  # the change in a compartment over one period, as a share of its population
DIED_OUT = 1e-9  # of a population's size at mean forcing
TOLERANCE = 1e-5  # on the logarithm of the number
MOST_TRIALS = 80


@dataclass(frozen=True)
class Cycle:
    """One period of forcing: its times, and (batch, time) tables for the model's inputs."""

    times: Array
    inputs: Values


@cache
def _solver(model: Model, tabulated: tuple[str, ...], kept_at_size: tuple[int, ...], empty: tuple[str, ...]) -> Solver:
    """A solver for the linearised model, infected first. It omits `empty` compartments, if they stay empty."""
    (f, v), infected = linearised(model), model.file.infected
    divisors = sp.diag(*(1 / symbol(f"_divisor_{name}") for name in infected))
    growth = (divisors * f - v) * sp.Matrix([symbol(name) for name in infected])
    rest, zeros = uninfected_rates(model, kept_at_size), dict.fromkeys(map(symbol, empty), sp.S.Zero)
    if any(rest[name].xreplace(zeros) != 0 for name in empty) or growth.xreplace(zeros).has(sp.nan, sp.zoo):
        zeros = {}
    rates = dict(zip(infected, growth, strict=True)) | {n: rate for n, rate in rest.items() if n not in tallies(model)}
    rates = {name: rate.xreplace(zeros) for name, rate in rates.items() if symbol(name) not in zeros}
    return Solver(system_of(model, rates, tabulated=tabulated))


def periodic_number(model: Model, rest: DiseaseFreeState, cycle: Cycle, guess: Array, counted: Sequence[str]) -> Array:
    """The periodic reproduction number for new infections into the `counted` compartments.

    `guess` is the number at mean forcing. Where that is 0, infinite or NaN, it is returned as it is.
    """
    infected, rows = model.file.infected, np.flatnonzero(np.isfinite(guess) & (guess > 0))
    if not rows.size:
        return guess
    empty = [name for name in uninfected(model) if name not in tallies(model) and not rest.values[name][rows].any()]
    solver, size = _solver(model, tuple(cycle.inputs), tuple(rest.kept_at_size), tuple(empty)), len(infected)
    undivided = {f"_divisor_{name}": np.ones(len(guess)) for name in infected}
    values = rest.values | size_flags(rest.kept_at_size) | undivided
    start, parameters, tables = arguments(solver.system, values, cycle.inputs, len(cycle.times))
    divisors = np.isin([each.name for each in solver.system.parameters], [f"_divisor_{name}" for name in counted])

    def after_a_period(rows: Array) -> Array:
        return solver.solve(start[rows], parameters[rows], cycle.times, tables[rows], 1e-7).states[:, -1]

    def log_growth(log_divisor: Array, rows: Array) -> Array:
        each = np.repeat(rows, size)
        columns, settings = start[each], parameters[each]
        scale = np.maximum(np.abs(columns).max(axis=1), 1.0)[:, None]
        columns[:, :size] = np.tile(np.eye(size), (len(rows), 1)) * scale
        settings[:, divisors] = np.repeat(np.exp(log_divisor), size)[:, None]
        end = solver.solve(columns, settings, cycle.times, tables[each], 1e-6, range(size)).states[:, -1] / scale
        return np.log(np.nan_to_num(radius(end.reshape(-1, size, size)), nan=np.inf))  # an overflow is growth

    groups = together(model, [state.name for state in solver.system.states])
    answer = guess.copy()
    answer[rows] = np.nan
    with np.errstate(all="ignore"):
        rows = _settle(start, rows, after_a_period, groups)
        answer[rows] = np.exp(_falling_root(log_growth, np.log(guess[rows]), rows))
    return answer


def _settle(states: Array, rows: Array, after_a_period: Callable[[Array], Array], groups: Array) -> Array:
    """Move those rows of `states` onto the disease-free cycle, and return the ones that reach it."""
    going, floor = rows, DIED_OUT * states @ groups
    for _ in range(MOST_PERIODS):
        before = states[going]
        states[going] = after_a_period(going)
        allowed = SETTLED * (np.abs(before) @ groups + floor[going])
        if not (going := going[(np.abs(states[going] - before) > allowed).any(axis=1)]).size:
            break
    is_possible = (states[rows] >= -SETTLED * (np.abs(states[rows]) @ groups + floor[rows])).all(axis=1)
    return np.setdiff1d(rows[is_possible], going)


def _falling_root(function: Callable[[Array, Array], Array], guess: Array, rows: Array) -> Array:
    """The root of each row's falling function, by secant steps that stay within a bracket once there is one."""
    roots, going = np.full(len(rows), np.nan), np.arange(len(rows))
    if not rows.size:
        return roots
    last, at_last = guess, function(guess, rows)
    low, high = np.where(at_last > 0, last, -np.inf), np.where(at_last > 0, np.inf, last)
    trial = last + np.where(at_last > 0, 0.02, -0.02)
    for _ in range(MOST_TRIALS):
        found = function(trial, rows[going])
        low, high = np.where(found > 0, trial, low), np.where(found > 0, high, trial)
        secant, reach = trial - found * (trial - last) / (found - at_last), np.minimum(10 * np.abs(trial - last), 1.0)
        # Growth levels off where a slow compartment that nothing enters has the largest multiplier.
        fallback = np.where(np.isfinite(high - low), (low + high) / 2, trial + np.where(found > 0, reach, -reach))
        is_usable = (low <= secant) & (secant <= high) & (np.abs(secant - trial) <= reach) & np.isfinite(at_last)
        following = np.where(is_usable, secant, fallback)
        is_done = (np.abs(following - trial) < TOLERANCE) & (is_usable | (high - low < 4 * TOLERANCE))
        roots[going[is_done]] = following[is_done]
        going, last, at_last, trial, low, high = (
            each[~is_done] for each in (going, trial, found, following, low, high)
        )
        if not going.size:
            break
    return roots
