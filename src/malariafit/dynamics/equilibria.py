"""Equilibria and their stability, with forcing at its mean and held compartments fixed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp
from scipy.linalg import null_space
from scipy.optimize import root

from malariafit.arrays import Array, Values
from malariafit.dynamics.disease_free import at_mean_forcing, changed, conserved, moving
from malariafit.dynamics.reproduction import At, resting_values
from malariafit.errors import MalariafitError
from malariafit.models.expressions import symbol
from malariafit.models.model import Model, evaluator, stacked

STARTS = 60
ALMOST_EMPTY = 1e-150  # at exactly 0, the derivative of a term such as x * sqrt(x) comes out as 0 / 0


@dataclass(frozen=True)
class Equilibrium:
    kind: str  # "disease-free" or "endemic"
    state: dict[str, float]
    eigenvalues: tuple[complex, ...]

    @property
    def stable(self) -> bool:
        return all(value.real < 0 for value in self.eigenvalues)


@dataclass(frozen=True)
class Equilibria:
    states: tuple[Equilibrium, ...]
    notes: tuple[str, ...]

    @property
    def endemic(self) -> list[Equilibrium]:
        return [state for state in self.states if state.kind == "endemic"]


def held(model: Model, values: Values, at: At) -> Values:
    """`values` with the held compartments where `at`, or else `reproduction.at`, puts them."""
    places = {**model.file.reproduction.at, **(at or {})}
    return changed(model, values, {name: text for name, text in places.items() if name in model.initial})


@cache
def _equations(model: Model) -> tuple[Callable, Array, Callable, Array]:
    """Terms of the flows and the compartments that each changes; the Jacobian; the conserved totals."""
    names = moving(model)
    terms, effects = [], []
    for flow in model.flows:
        # A flow with one end may hold its own opposite, as logistic growth does.
        rate = at_mean_forcing(model, flow.rate)
        for term in [rate] if flow.origin and flow.to else sp.Add.make_args(sp.expand_mul(rate, deep=False)):
            terms.append(term)
            effects.append([(flow.to == name) - (flow.origin == name) for name in names])
    rates = [at_mean_forcing(model, model.rates[name]) for name in names]
    jacobian = sp.Matrix(rates).jacobian([symbol(name) for name in names])
    return evaluator(terms), np.array(effects, float), evaluator(jacobian), conserved(rates)


class Balance:
    """Log(inflow / outflow) of each compartment against the log of the state.

    On that scale the equations are nearly linear, and the disease-free state is not a root.
    """

    def __init__(self, model: Model, values: Values, at: At) -> None:
        self.model, self.names = model, moving(model)
        self.values = held(model, values, at)
        self._terms, self._effects, self._jacobian, self._conserved = _equations(model)
        self.start = stacked(self.values, self.names)[0]
        # A compartment that nothing enters is empty at rest, and has no logarithm.
        self.filled = np.ones(len(self.names), bool)
        for _ in self.names:
            inflow, outflow = self.flows(self.filled[None, :] * (1 + self.start / 2), self.values)
            self.filled &= (inflow[0] > 0) | (outflow[0] == 0)

    def flows(self, states: Array, values: Values) -> tuple[Array, Array]:
        effects = self._terms(values | dict(zip(self.names, states.T, strict=True)))[:, :, None] * self._effects
        return np.maximum(effects, 0).sum(axis=1), np.maximum(-effects, 0).sum(axis=1)

    def states(self, logs: Array) -> Array:
        states = np.zeros((len(logs), len(self.names)))
        states[:, self.filled] = np.exp(np.clip(logs, -200, 200))
        return states

    def residuals(self, logs: Array, values: Values) -> Array:
        states = self.states(logs)
        with np.errstate(all="ignore"):
            inflow, outflow = self.flows(states, values)
            balance = np.log((inflow + 1e-300) / (outflow + 1e-300))[:, self.filled]
            totals = (states - self.start) @ self._conserved.T / ((states + self.start) @ np.abs(self._conserved.T))
        return np.nan_to_num(np.hstack([balance, totals]), nan=1e3, posinf=1e3, neginf=-1e3)

    def equilibrium(self, kind: str, state: Array, values: Values) -> Equilibrium:
        named = dict(zip(self.names, state.tolist(), strict=True))
        jacobian = self._jacobian(values | {name: size or ALMOST_EMPTY for name, size in named.items()})
        jacobian = jacobian.reshape(len(state), len(state))
        # A conserved total adds a zero eigenvalue that says nothing of stability.
        free = null_space(self._conserved) if len(self._conserved) else np.eye(len(state))
        eigenvalues = np.linalg.eigvals(free.T @ jacobian @ free)
        return Equilibrium(kind, named, tuple(sorted(map(complex, eigenvalues), key=lambda value: value.real)))


def slopes(function: Callable[[Array], Array], point: Array) -> Array:
    """The Jacobian of a function of a batch of points, by central differences in one call."""
    steps = 1e-6 * np.eye(len(point))
    above, below = np.split(function(np.vstack([point + steps, point - steps])), 2)
    return (above - below).T / 2e-6


def solved(function: Callable[[Array], Array], guess: Array) -> Array | None:
    """A root of a function of a batch of points, or None."""
    options = {"xtol": 1e-13, "ftol": 1e-13, "maxiter": 80}
    found = root(lambda x: function(x[None])[0], guess, jac=lambda x: slopes(function, x), method="lm", options=options)
    return found.x if np.abs(found.fun).max() < 1e-11 else None


def equilibria(model: Model, values: Values, at: At = None) -> Equilibria:
    """The disease-free state, and every endemic state that a seeded search over many starts finds."""
    balance = Balance(model, values, at)
    values, states, notes = balance.values, [], []
    if model.file.reproduction.period:
        notes.append("The forcing is at its mean: under the forcing itself the model cycles instead of resting.")
    notes += [f"{name} is held at {values[name][0]:g}." for name in model.compartments if name not in balance.names]
    infected = np.isin(balance.names, model.file.infected)
    arriving = balance.flows(np.where(infected, 0, balance.start + 1)[None], values)[0][0] * infected
    scale = balance.start
    if arriving.any():
        notes.append(
            f"There is no disease-free state: with nobody infected, {balance.names[arriving.argmax()]} still gains "
            "people from outside, so the infection cannot be eliminated."
        )
    else:
        scale = stacked(resting_values(model, values, at), balance.names)[0]
        if not np.isfinite(scale).all():
            raise MalariafitError(f"model {model.name} has no finite disease-free state. Check for a rate of zero.")
        inflow, outflow = balance.flows(scale[None], values)
        if np.allclose(inflow, outflow, rtol=1e-8):
            states.append(balance.equilibrium("disease-free", scale, values))
        else:
            notes.append("There is no disease-free state at these values: the uninfected population does not rest.")
    roots = _endemic_roots(balance, scale.max() or balance.start.max() or 1.0)
    states += [balance.equilibrium("endemic", balance.states(logs[None])[0], values) for logs in roots]
    if not roots:
        notes.append(f"No endemic state was found from {STARTS} starting points.")
    return Equilibria(tuple(states), tuple(notes))


def _endemic_roots(balance: Balance, scale: float) -> list[Array]:
    rng = np.random.default_rng(0)
    infected = np.isin(balance.names, balance.model.file.infected)[balance.filled]
    roots: list[Array] = []
    for level in np.linspace(-14, 0, STARTS) if infected.any() else []:
        guess = np.log(scale) + level * infected + rng.uniform(-3, 0, infected.size)
        logs = solved(lambda points: balance.residuals(points, balance.values), guess)
        # Without a limit, infinity and zero would pass for roots.
        if logs is None or logs.max() > np.log(scale) + 25 or logs[infected].max() < logs.max() - 22:
            continue
        if all(np.abs(logs - other).max() > 1e-4 for other in roots):
            roots.append(logs)
    return sorted(roots, key=lambda logs: logs[infected].sum())
