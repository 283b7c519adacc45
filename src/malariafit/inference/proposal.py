"""The sampler's proposal: Crank-Nicolson steps within a fitted mixture, differential evolution, and jumps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.inference.mixture import TAILS, Mixtures, fitted_mixtures
from malariafit.inference.modes import Modes
from malariafit.inference.straightening import Straightening

EVOLUTION_SHARE = 0.1
EVOLUTION_SCALE = 1.7  # 2.38 over the root of 2, the best for a normal; steps shrink from there to SHORTEST_EVOLUTION
SHORTEST_EVOLUTION = 0.05
JUMP_SHARE = 0.25  # of proposals, where there are several modes
LENGTHS = (0.2, 6.0)  # of a step: log-uniform, then capped at 1, which is a fresh draw from the mixture
BROAD_SHARE = 0.2  # for two components wider than the posterior, which reach where the others do not
MOST_TRAINING = 2500  # draws of an ensemble
MOST_COMPONENTS = 5
DRAWS_A_DIMENSION = 10  # that each component needs


@dataclass(frozen=True)
class Proposal:
    """Steps are taken in the first mode, on the straightened scale. Other modes borrow them."""

    mixtures: Mixtures
    archive: Array  # warm-up draws, whose differences are steps of the right shape (ter Braak and Vrugt, 2008)
    straightening: Straightening | None
    modes: Modes

    def step(self, points: Array, generators: Sequence[np.random.Generator]) -> tuple[Array, Array]:
        """New (ensemble, walker, dimension) points, and the log Hastings ratio."""
        kind, size, pick, first, second = np.stack([rng.random((5, points.shape[1])) for rng in generators], axis=1)
        within, ratio = self._within_mixture(points, size, pick, generators)
        evolves = kind < EVOLUTION_SHARE
        return np.where(evolves[..., None], self._evolved(points, size, first, second), within), ratio * ~evolves

    def _within_mixture(
        self, points: Array, size: Array, pick: Array, generators: Sequence[np.random.Generator]
    ) -> tuple[Array, Array]:
        """A step within a component drawn by membership is reversible for the mixture."""
        ensembles, walkers, dimensions = points.shape
        length = np.minimum(LENGTHS[0] * (LENGTHS[1] / LENGTHS[0]) ** size, 1.0)
        local, own = length < 1, np.arange(ensembles)[:, None]
        normal = np.stack([rng.standard_normal((walkers, dimensions, 1)) for rng in generators])
        freedoms = TAILS + dimensions * local
        squares = np.stack([rng.chisquare(row) for rng, row in zip(generators, freedoms, strict=True)])

        distances, shares, density = self.mixtures.at(points)
        chances = np.where(local[:, None], shares, self.mixtures.weights[..., None])
        chosen = (np.cumsum(chances, axis=1)[:, :-1] < pick[:, None]).sum(axis=1)
        spread = length * np.sqrt((TAILS + local * distances[own, chosen, np.arange(walkers)]) / squares)
        centres, noise = self.mixtures.centres[own, chosen], (self.mixtures.roots[own, chosen] @ normal)[..., 0]
        moved = centres + np.sqrt(1 - length**2)[..., None] * (points - centres) + spread[..., None] * noise
        return moved, density - self.mixtures.at(moved)[2]

    def _evolved(self, points: Array, size: Array, first: Array, second: Array) -> Array:
        own, stored = np.arange(len(points))[:, None], self.archive.shape[1]
        a, b = (self.archive[own, (share * stored).astype(int)] for share in (first, second))
        return points + EVOLUTION_SCALE / np.sqrt(points.shape[2]) * SHORTEST_EVOLUTION ** size[..., None] * (a - b)


class Mover:
    """A proposal as emcee calls it, on the walkers of all ensembles in a row.

    It remembers where it last sent each walker, so that no point is straightened twice.
    """

    def __init__(self, proposal: Proposal, start: Array, generators: Sequence[np.random.Generator]) -> None:
        self._proposal, self._generators = proposal, generators
        chart, folded = proposal.straightening, proposal.modes.folded(start)
        straight, volume = chart.forward(folded) if chart else (folded.copy(), np.zeros(len(start)))
        self._straight: Array = straight
        self._volume: Array = volume
        self._last = start.copy(), self._straight, self._volume

    def __call__(self, points: Array, _: object) -> tuple[Array, Array]:
        last_points, last_straight, last_volume = self._last
        accepted = (points == last_points).all(axis=1)
        self._straight[accepted], self._volume[accepted] = last_straight[accepted], last_volume[accepted]

        by_ensemble = self._straight.reshape(len(self._generators), -1, points.shape[1])
        straight, ratio = self._proposal.step(by_ensemble, self._generators)
        straight, chart = straight.reshape(points.shape), self._proposal.straightening
        proposed, volume = chart.back(straight) if chart else (straight, self._volume)
        ratio = ratio.ravel() + volume - self._volume
        if len(self._proposal.modes) > 1:
            proposed, correction = self._unfolded(points, proposed)
            ratio += correction
        self._last = proposed.copy(), straight, volume
        return proposed, ratio

    def _unfolded(self, points: Array, folded: Array) -> tuple[Array, Array]:
        """Proposals carried from the first mode to each walker's own, or now and then to another."""
        modes, walkers = self._proposal.modes, len(points) // len(self._generators)
        jumps = [rng.integers(1, len(modes), walkers) * (rng.random(walkers) < JUMP_SHARE) for rng in self._generators]
        origins = modes.nearest(points)
        destinations = (origins + np.concatenate(jumps)) % len(modes)
        proposed = modes.carried(folded, np.zeros_like(origins), destinations)
        reversible = modes.nearest(proposed) == destinations
        return proposed, np.where(reversible, modes.log_volumes[destinations] - modes.log_volumes[origins], -np.inf)


def fitted_proposal(chains: Array, straightening: Straightening | None, modes: Modes) -> Proposal:
    """A proposal for (ensemble, step, walker, dimension) chains that lie in the first mode."""
    ensembles, steps, walkers, dimensions = chains.shape
    stride = -(-steps * walkers // MOST_TRAINING)
    points, drivers = chains[:, ::stride].reshape(ensembles, -1, dimensions), dimensions
    if straightening:
        points = straightening.forward(points.reshape(-1, dimensions))[0].reshape(points.shape)
        drivers = straightening.drivers
    components = min(MOST_COMPONENTS, 1 + points.shape[1] // (DRAWS_A_DIMENSION * drivers))
    inner = fitted_mixtures(points[..., :drivers], components)
    whole = fitted_mixtures(points[..., :drivers], components=1, rounds=2)

    # Small components cover the posterior's far ends, so they are visited more than their share.
    weights = np.sqrt(inner.weights) / np.sqrt(inner.weights).sum(axis=1, keepdims=True)
    weights = np.hstack([weights * (1 - BROAD_SHARE), np.full((ensembles, 2), BROAD_SHARE / 2)])
    # Straightened coordinates are standard normal by construction: better than their noisy sample covariance.
    centres = np.repeat(np.median(points, axis=1, keepdims=True), components + 2, axis=1)
    covariances = np.tile(np.eye(dimensions), (ensembles, components + 2, 1, 1))
    centres[..., :drivers] = np.hstack([inner.centres, whole.centres, whole.centres])
    covariances[..., :drivers, :drivers] = np.hstack([inner.covariances, 4 * whole.covariances, whole.covariances])
    covariances[:, -1] *= 2
    return Proposal(Mixtures(weights, centres, covariances), points, straightening, modes)
