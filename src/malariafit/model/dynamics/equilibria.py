"""Equilibria and their stability, with forcing at its mean and held compartments fixed.

Endemic states come from a root finder, and are checked by simulation: a stable one must attract a nearby start, and the
state that the model itself settles to must be among them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from malariafit.arrays import Array, Values, selected
from malariafit.errors import MalariafitError
from malariafit.model.dynamics.balance import Balance, Equilibrium, slopes, solved
from malariafit.model.dynamics.disease_free import DiseaseFreeState, disease_free_state, linearised
from malariafit.model.dynamics.endemic import endemic_state
from malariafit.model.dynamics.forcing import period_of
from malariafit.model.dynamics.populations import moving, tallies
from malariafit.model.dynamics.reference import At, held
from malariafit.model.model import Model, stacked

STARTS, STARTS_WITH_SOME_ABSENT = 60, 12
MOST_STRAINS = 3  # or unconnected patches, for which every combination of the absent is tried
RAREST = 1e-10  # of its population: less infection than this is the disease-free state
FARTHEST = 1e9  # a population this many times its usual size, or as much smaller, stands for infinity or for zero
FAR = 1e3
SAME = 1e-4
NUDGE = 1e-3


@dataclass(frozen=True)
class Equilibria:
    states: tuple[Equilibrium, ...]
    notes: tuple[str, ...]

    @property
    def endemic(self) -> list[Equilibrium]:
        return [state for state in self.states if state.kind == "endemic"]


def equilibria(model: Model, values: Values, at: At = None) -> Equilibria:
    """The disease-free state, and every endemic state that a seeded search over many starts finds."""
    rest = disease_free_state(model, held(model, values, at))
    balance = Balance(model, values, at, rest.values)
    fixed = [name for name in model.compartments if name not in moving(model)]
    notes = [f"{name} is held at {balance.values[name][0]:g}." for name in fixed]
    if period_of(model, values):
        notes.insert(0, "The forcing is at its mean: under the forcing itself the model cycles instead of resting.")
    elif model.has_time:
        notes.insert(0, "The rates change with t, and are taken at t = 0.")
    if rest.fault or rest.kept_at_size:
        states = []
        notes.append(f"There is no disease-free state: {rest.fault or 'the number of people never comes to rest.'}")
    else:
        states = [balance.equilibrium("disease-free", stacked(rest.values, balance.names)[0], balance.values)]

    endemic = [balance.equilibrium("endemic", state, balance.values) for state in _endemic_states(balance, at)]
    _require_attraction(balance, endemic, at)
    if not endemic:
        notes.append(f"No endemic state was found, from {STARTS} starting points or by simulation.")
    if counts := tallies(model):
        if endemic:
            notes.append(f"{', '.join(counts)} is left out: no rate depends on it, so it need not come to rest.")
        else:
            states = [replace(each, state=_with_tallies(model, each.state, rest)) for each in states]
    return Equilibria((*states, *endemic), tuple(notes))


def _with_tallies(model: Model, state: dict[str, float], rest: DiseaseFreeState) -> dict[str, float]:
    return {name: state.get(name, float(rest.values[name][0])) for name in moving(model)}


def _endemic_states(balance: Balance, at: At) -> list[Array]:
    """The distinct endemic states that the root finder reaches, in order of rising infection."""
    infected, found = np.isin(balance.names, balance.model.file.infected), list[Array]()
    for filled, guess in [*_starts(balance), *_simulated(balance, at)]:
        residuals = partial(balance.residuals, values=balance.values, filled=filled)
        if (logs := solved(residuals, guess)) is None:
            continue
        state = balance.states(logs[None], filled)[0]
        sizes, shares = state @ balance.together / balance.sizes, state / balance.sizes
        is_finite = sizes.max() < FARTHEST and sizes[sizes > 0].min() > 1 / FARTHEST
        is_new = not any(np.allclose(state / balance.sizes, other / balance.sizes, SAME, RAREST) for other in found)
        if is_finite and is_new and shares[infected].max() > RAREST and balance.is_at_rest(state, balance.values):
            if _is_isolated(slopes(residuals, logs), shares[infected].max()):
                found.append(state)
            elif sizes.max() < FAR and sizes[sizes > 0].min() > 1 / FAR:  # else the roots only tend to infinity or zero
                raise MalariafitError(
                    f"model {balance.model.name} has a continuum of endemic states at these values, so where it ends "
                    "depends on its whole course. Use `simulate`, or add the births, deaths or waning that settle it."
                )
    return sorted(found, key=lambda state: (state / balance.sizes)[infected].sum())


def _starts(balance: Balance) -> Iterator[tuple[Array, Array]]:
    """Root-finding starts, from little infection to much: which compartments are filled, and their log sizes."""
    rng, infected = np.random.default_rng(0), np.isin(balance.names, balance.model.file.infected)
    tried: list[bytes] = []
    for absent in _absences(balance.model):
        filled = balance.fillable(absent)
        if (filled & infected).any() and filled.tobytes() not in tried:
            tried.append(filled.tobytes())
            for level in np.linspace(-14, 0, STARTS_WITH_SOME_ABSENT if absent else STARTS):
                yield filled, (np.log(balance.sizes) + level * infected + rng.uniform(-3, 0, len(filled)))[filled]


def _absences(model: Model) -> Iterator[list[str]]:
    """Sets of infected compartments that may be empty together: none, and then those of each strain or patch."""
    (f, v), names = linearised(model), np.array(model.file.infected)
    infects, moves = (np.array([[entry != 0 for entry in row] for row in part.tolist()]) for part in (f, v))
    labels = connected_components(infects | moves, connection="strong")[1]
    strains = [label for label in np.unique(labels) if infects[np.ix_(labels == label, labels == label)].any()]
    for count in range(len(strains) if 0 < len(strains) <= MOST_STRAINS else 1):
        for absent in combinations(strains, count):
            yield names[np.isin(labels, absent)].tolist()


def _simulated(balance: Balance, at: At) -> Iterator[tuple[Array, Array]]:
    """Starts where the model settles from its initial state, and from one with half of each population evened out."""
    spread = (balance.start + balance.start @ balance.together / balance.together.sum(axis=0)) / 2
    for state in _settled_from(balance, np.array([balance.start, spread]), at):
        if (filled := state > RAREST**2 * balance.sizes).any():
            yield filled, np.log(state[filled])


def _settled_from(balance: Balance, starts: Array, at: At) -> Array:
    values = selected(balance.values, [0] * len(starts)) | dict(zip(balance.names, starts.T, strict=True))
    return stacked(endemic_state(balance.model, values, at), balance.names)


def _is_isolated(jacobian: Array, infection: float) -> bool:
    """Whether a root's Jacobian has full rank, allowing for slopes that vanish with the infection near R0 = 1."""
    return bool(np.linalg.svd(jacobian, compute_uv=False)[-1] > 1e-8 * min(infection * 100, 1))


def _require_attraction(balance: Balance, endemic: list[Equilibrium], at: At) -> None:
    for each in (each for each in endemic if each.stable):
        state = np.array(list(each.state.values()))
        nudge = NUDGE * np.random.default_rng(0).uniform(-1, 1, len(state))
        if len(totals := balance.conserved * state):
            nudge -= np.linalg.lstsq(totals, totals @ nudge)[0]
        (end,) = _settled_from(balance, (state * (1 + nudge))[None], at)
        if not np.allclose(end / balance.sizes, state / balance.sizes, rtol=10 * NUDGE, atol=RAREST):
            raise MalariafitError(
                f"model {balance.model.name} has an endemic state that seems stable, but a simulation from beside it "
                "does not return. It may be at the edge of a cycle or a fold: try values a little different."
            )
