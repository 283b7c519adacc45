"""A model's equations at rest, in a form that a root finder can solve from afar."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp
from scipy.optimize import root

from malariafit.arrays import Array, Values
from malariafit.model.dynamics.forcing import mean_forcing
from malariafit.model.dynamics.matrices import ALMOST_EMPTY, NEUTRAL, conserved_totals, jacobian_evaluator
from malariafit.model.dynamics.populations import moving, tallies, together
from malariafit.model.dynamics.reference import At, held
from malariafit.model.model import Model, evaluator, stacked


@dataclass(frozen=True)
class Equilibrium:
    kind: str  # "disease-free" or "endemic"
    state: dict[str, float]
    eigenvalues: tuple[complex, ...]

    @property
    def stable(self) -> bool:
        """Linear stability. A disease-free state may have zero eigenvalues, as where lasting immunity allows many."""
        neutral = NEUTRAL * max(map(abs, self.eigenvalues), default=0)
        return all(
            value.real <= neutral if self.kind == "disease-free" else value.real < -neutral / 1e3
            for value in self.eigenvalues
        )


@cache
def _equations(model: Model) -> tuple[list[str], Callable[[Values], Array], Array, Callable[[Values], Array]]:
    """The compartments that must rest; terms of the flows, and the compartments that each changes; the Jacobian."""
    names = [name for name in moving(model) if name not in tallies(model)]
    terms, effects = [], []
    for flow in model.flows:
        # A flow with one end may hold its own opposite, as logistic growth does.
        for term in [flow.rate] if flow.origin and flow.to else sp.Add.make_args(sp.expand_mul(flow.rate, deep=False)):
            terms.append(term)
            effects.append([(flow.to == name) - (flow.origin == name) for name in names])
    return names, evaluator(terms), np.array(effects, float), jacobian_evaluator({n: model.rates[n] for n in names})


class Balance:
    """Log(inflow / outflow) of each compartment against the log of the state, for one set of values.

    On that scale the equations are nearly linear, and the disease-free state is not a root. The totals that the
    equations conserve at these values must stay as they start.
    """

    def __init__(self, model: Model, values: Values, at: At, rest: Values | None = None) -> None:
        """`rest` is the disease-free state, which tells the size of each population better than the start does."""
        self.model, self.values = model, held(model, values, at)
        self.names, self._terms, self._effects, self._jacobian = _equations(mean_forcing(model).model)
        self.values = mean_forcing(model).values(self.values)
        self.start, self.together = stacked(self.values, self.names)[0], together(model, self.names)
        at_rest = np.nan_to_num(stacked(rest or self.values, self.names)[0]) @ self.together
        self.sizes = np.where(at_rest > 0, at_rest, np.abs(self.start) @ self.together)
        self.sizes[self.sizes == 0] = 1
        self.typical = self.sizes / self.together.sum(axis=0)
        log_factors = np.random.default_rng(0).uniform(-4, 2, (4 * len(self.names) + 8, len(self.names)))
        inflow, outflow = self.flows(self.typical * np.exp(log_factors), self.values)
        self.conserved, self._pivots = conserved_totals(inflow - outflow, inflow + outflow)
        self.filled = self.fillable()

    def fillable(self, empty: Collection[str] = ()) -> Array:
        """Whether each compartment can hold anyone at rest, given the `empty` ones. One that nothing enters cannot."""
        filled = ~np.isin(self.names, list(empty))
        for _ in self.names:
            inflow, outflow = self.flows(filled[None, :] * self.typical / 2 + ALMOST_EMPTY, self.values)
            is_kept = (outflow[0] < 1e-100) & (np.abs(self.conserved).T @ np.abs(self.conserved @ self.start) > 0)
            filled &= (inflow[0] > 1e-100) | is_kept
        # Nor can one whose conserved total is zero.
        nobody = (self.conserved >= 0).all(axis=1) & (self.conserved @ self.start == 0)
        return filled & ~self.conserved[nobody].any(axis=0)

    def flows(self, states: Array, values: Values) -> tuple[Array, Array]:
        terms = self._terms(values | dict(zip(self.names, states.T, strict=True)))
        forward, backward = np.maximum(terms, 0), np.maximum(-terms, 0)
        enters, leaves = np.maximum(self._effects, 0), np.maximum(-self._effects, 0)
        return forward @ enters + backward @ leaves, forward @ leaves + backward @ enters

    def states(self, logs: Array, filled: Array | None = None) -> Array:
        states = np.zeros((len(logs), len(self.names)))
        states[:, self.filled if filled is None else filled] = np.exp(np.clip(logs, -200, 200))
        return states

    def residuals(self, logs: Array, values: Values, filled: Array | None = None) -> Array:
        filled = self.filled if filled is None else filled
        states = self.states(logs, filled)
        with np.errstate(all="ignore"):
            inflow, outflow = self.flows(states + ALMOST_EMPTY, values)
            balance = np.log((inflow + 1e-100) / (outflow + 1e-100))
            magnitudes = (states + self.start) @ np.abs(self.conserved.T) + 1e-300
            totals = (states - self.start) @ self.conserved.T / magnitudes
        return np.nan_to_num(np.hstack([balance[:, filled], totals]), nan=1e3, posinf=1e3, neginf=-1e3)

    def is_at_rest(self, state: Array, values: Values) -> bool:
        """Whether inflow equals outflow in every compartment, the empty ones too."""
        inflow, outflow = self.flows(state[None] + ALMOST_EMPTY, values)
        return bool(np.allclose(inflow, outflow, rtol=1e-8, atol=1e-100))

    def equilibrium(self, kind: str, state: Array, values: Values) -> Equilibrium:
        at_state = values | dict(zip(self.names, state[:, None] + ALMOST_EMPTY, strict=True))
        jacobian = np.nan_to_num(self._jacobian(at_state)[0])
        # A conserved total adds a zero eigenvalue that says nothing of stability, so one of its terms is eliminated.
        free = np.setdiff1d(np.arange(len(state)), self._pivots)
        reduced = jacobian[np.ix_(free, free)] - jacobian[np.ix_(free, self._pivots)] @ self.conserved[:, free]
        eigenvalues = sorted(map(complex, np.linalg.eigvals(reduced)), key=lambda value: value.real)
        return Equilibrium(kind, dict(zip(self.names, state.tolist(), strict=True)), tuple(eigenvalues))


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
