"""The endemic branch that leaves the disease-free state at R0 = 1, by pseudo-arclength continuation."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from malariafit.arrays import Array, Values, selected
from malariafit.errors import MalariafitError, nearest
from malariafit.model.dynamics.balance import Balance, Equilibrium, slopes, solved
from malariafit.model.dynamics.disease_free import disease_free_state
from malariafit.model.dynamics.forcing import mean_forcing
from malariafit.model.dynamics.reference import At
from malariafit.model.dynamics.reproduction import mean_r0, next_generation
from malariafit.model.expressions import symbol
from malariafit.model.model import Model, stacked

FIRST_SHARE = 1e-7  # of the population infected where the branch is picked up
MOST_POINTS = 600
LARGEST_R0 = 2.0


@dataclass(frozen=True)
class BranchPoint:
    value: float  # of the parameter
    r0: float
    equilibrium: Equilibrium


@dataclass(frozen=True)
class Bifurcation:
    parameter: str
    threshold: float  # the parameter's value at R0 = 1
    direction: str  # "forward" or "backward"
    branch: tuple[BranchPoint, ...]
    folds: tuple[BranchPoint, ...]


def transmission_parameter(model: Model, values: Values) -> str:
    """The first parameter that raises R0 and appears only in new infections."""
    for name in model.active_parameters:
        only_infects = all(flow.new_infection for flow in model.flows if flow.rate.has(symbol(name)))
        if only_infects and mean_r0(model, values | {name: values[name] * 2}) > 1.2 * mean_r0(model, values):
            return name
    raise MalariafitError(f"model {model.name} has no plain transmission parameter. Name one to vary with --parameter.")


def bifurcation(model: Model, values: Values, parameter: str | None = None, held_at: At = None) -> Bifurcation:
    found = next_generation(model, values, held_at)
    if found.fault:
        raise MalariafitError(found.fault)
    name = parameter or transmission_parameter(model, values)
    if name not in model.active_parameters:
        raise MalariafitError(f'"{name}" is not in the equations. {nearest(name, model.active_parameters)}')

    def at(log_value: Array | float) -> Values:
        value = np.exp(np.atleast_1d(log_value))
        return mean_forcing(model).values(selected(balance.values, [0] * len(value)) | {name: value})

    def residuals(points: Array) -> Array:
        return balance.residuals(points[:, :-1], at(points[:, -1]))

    def corrected(guess: Array, normal: Array) -> Array | None:
        return solved(lambda points: np.column_stack([residuals(points), (points - guess) @ normal]), guess)

    def described(point: Array) -> BranchPoint:
        here = at(point[-1])
        state = balance.equilibrium("endemic", balance.states(point[None, :-1])[0], here)
        return BranchPoint(float(here[name][0]), float(mean_r0(model, here, held_at)[0]), state)

    balance = Balance(model, values, held_at, found.rest.values)
    grid = np.log(max(values[name][0], 1e-300)) + np.linspace(-20, 20, 81)
    above_one = mean_r0(model, at(grid), held_at) - 1
    crossings = np.flatnonzero(above_one[:-1] * above_one[1:] <= 0)
    if not crossings.size:
        raise MalariafitError(f"R0 does not cross 1 as {name} varies. Choose another parameter.")
    critical = brentq(lambda x: mean_r0(model, at(x), held_at)[0] - 1, *grid[crossings[0] + np.arange(2)], xtol=1e-14)
    rest = stacked(disease_free_state(model, at(critical)).values, balance.names)[0]
    if not balance.is_at_rest(rest, at(critical)):
        changes = ", ".join(f"{key}={text}" for key, text in model.file.reproduction.at.items())
        raise MalariafitError(
            f"model {model.name} has no disease-free state at these values, so nothing branches from it. "
            + (f"Set {changes}." if changes else "Make births balance deaths.")
        )
    infected = np.append(np.isin(balance.names, model.file.infected)[balance.filled], False)
    heading = infected / np.linalg.norm(infected)
    guess = np.append(np.log(np.maximum(rest, FIRST_SHARE * balance.sizes)[balance.filled]), critical)
    point = corrected(guess, heading)
    if point is None or abs(described(point).r0 - 1) > 0.05:
        raise MalariafitError(f"model {model.name} has no endemic branch at R0 = 1: nothing renews the susceptible.")

    points, branch, step = [point], [described(point)], 0.5
    while 1e-3 < branch[-1].r0 < LARGEST_R0 and len(points) < MOST_POINTS and step > 1e-6:
        tangent = np.linalg.svd(slopes(residuals, points[-1]))[2][-1]
        heading = tangent * np.sign(tangent @ heading)
        point = corrected(points[-1] + min(step, 0.02 / max(abs(heading[-1]), 1e-9)) * heading, heading)
        step = step / 2 if point is None else min(2 * step, 0.25)
        if point is not None:
            points.append(point)
            branch.append(described(point))

    def fold(index: int, sign: float) -> BranchPoint:
        chord = points[index + 1] - points[index - 1]

        def on_branch(share: float) -> Array:
            found = corrected(points[index - 1] + share * chord, chord)
            return points[index] if found is None else found

        return described(on_branch(minimize_scalar(lambda s: sign * on_branch(s)[-1], bounds=(0, 1)).x))

    moves = np.diff([point[-1] for point in points])
    turns = np.flatnonzero((moves[:-1] * moves[1:] < 0) & (np.abs(np.diff(moves)) > 1e-9))
    leaving = next((entry.r0 for entry in branch if abs(entry.r0 - 1) > 1e-8), 1.0)
    folds = tuple(fold(index + 1, np.sign(moves[index + 1])) for index in turns.tolist())
    return Bifurcation(name, float(np.exp(critical)), "backward" if leaving < 1 else "forward", tuple(branch), folds)
