"""Trajectories that have been checked: a stricter solve agrees with them, and no compartment goes negative."""

from collections.abc import Callable
from functools import cache

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.errors import MalariafitError
from malariafit.model.dynamics.populations import together
from malariafit.model.dynamics.simulation import Accuracy, along, solve
from malariafit.model.expressions import TIME
from malariafit.model.model import Model, evaluator, stacked
from malariafit.model.schema import CASES

# Each is used once it agrees with the one before. Short steps cannot pass over an unforeseen pulse.
ACCURACIES = (Accuracy(1e-8), Accuracy(1e-9, 20_000), Accuracy(1e-11, 200_000))
AGREES = 1e-4
WATCHED_TIMES = 2001  # at which the compartments are checked, however few are asked for
ROUNDING = 1e-9  # of a population


def trajectory(model: Model, values: Values, times: Array) -> Values:
    """Compartments, outputs and cumulative cases over time, for one set of values."""
    watched, before = np.union1d(times, np.linspace(times[0], times[-1], WATCHED_TIMES)), None
    for accuracy in ACCURACIES:
        solution = solve(model, values, watched, accuracy=accuracy)
        if solution.failed:
            raise MalariafitError(
                f"model {model.name} cannot be solved up to t = {times[-1]:g}: it grows without bound or divides by "
                "zero. Check the values, or shorten the horizon."
            )
        floor = AGREES**2 * np.abs(solution.states).max(axis=1, keepdims=True)
        if before is not None and (np.abs(before - solution.states) <= AGREES * np.abs(before) + floor).all():
            break
        before = solution.states
    else:
        raise MalariafitError(
            f"model {model.name} cannot be solved accurately up to t = {times[-1]:g}: stricter solves give other "
            "answers, as they do in a chaotic system. Shorten the horizon."
        )
    require_possible(model, along(model, values, watched, solution.states))
    states = solution.states[:, np.isin(watched, times)]
    outputs = evaluator(model.outputs.values())(along(model, values, times, states))[0]
    return {
        "t": times,
        **dict(zip(model.compartments, states[0].T, strict=False)),
        **dict(zip(model.outputs, outputs.T, strict=True)),
        "cumulative_cases": states[0, :, solution.names.index(CASES)],
    }


@cache
def _flow_rates(model: Model) -> Callable[[Values], Array]:
    return evaluator(flow.rate for flow in model.flows)


def require_possible(model: Model, moments: Values) -> None:
    """Refuse a negative compartment or rate of infection. `moments` are (batch, time), as `along` gives them."""
    shape = moments[model.compartments[0]].shape
    flat = {name: np.broadcast_to(table, shape).T.ravel() for name, table in moments.items()}  # in order of time
    states = stacked(flat, model.compartments)
    names = [name for name in model.compartments if model.bounds(name)[0] == 0]
    rounding = ROUNDING * np.nan_to_num(np.abs(states)).max(axis=0) @ together(model, model.compartments)
    # A solver can leave an empty compartment a little below zero, but no flow then drains it.
    rates = _flow_rates(model)(flat | {name: np.maximum(flat[name], 0) for name in names})
    effects = np.array([[(flow.to == n) - (flow.origin == n) for n in model.compartments] for flow in model.flows])
    is_drained = (states < -rounding) & (rates @ effects < 0) & np.isin(model.compartments, names)
    if is_drained.any():
        row, column = np.argwhere(is_drained)[0]
        flow, name = model.flows[(rates[row] * effects[:, column]).argmin()], model.compartments[column]
        remedy = (
            f"Make that rate fall to zero as {name} does, such as with min(RATE, k * {name})."
            if flow.origin == name
            else "That rate is negative: check the values."
        )
        raise MalariafitError(
            f"model {model.name}: {flow} empties {name}, which is negative by t = {flat[TIME.name][row]:.4g}. {remedy} "
            f"If {name} is not a number of individuals, list it under `reproduction.at`."
        )
    infections = np.nan_to_num(rates) * [flow.new_infection for flow in model.flows]
    if (is_negative := infections < -AGREES * np.abs(infections).max(axis=0)).any():
        row, column = np.argwhere(is_negative)[0]
        raise MalariafitError(
            f"model {model.name}: the rate of infection is negative at t = {flat[TIME.name][row]:.4g}, in "
            f"{model.flows[column]}. Check the values, and give `bounds` to any parameter that is a share."
        )
