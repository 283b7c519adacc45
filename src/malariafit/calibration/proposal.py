"""The sampler's proposal: Crank-Nicolson steps within a fitted mixture, and differential evolution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.mixture import TAILS, Mixtures, fitted_mixtures
from malariafit.calibration.straightening import Straightening

EVOLUTION_SHARE = 0.1
LENGTHS = (0.2, 6.0)  # of a step: log-uniform, then capped at 1, which is a fresh draw from the mixture
BROAD_SHARE = 0.2  # for two components wider than the posterior, which reach where the others do not
MOST_TRAINING = 2500


@dataclass(frozen=True)
class Proposal:
    mixtures: Mixtures
    archive: Array  # warm-up draws, whose differences are steps of the right shape (ter Braak and Vrugt, 2008)
    straightening: Straightening | None  # the mixtures and the archive are on its scale

    def mover(self, start: Array, generators: Sequence[np.random.Generator]) -> Callable[..., tuple[Array, Array]]:
        """For emcee: a function from the (walker, dimension) points of all ensembles in a row to new points, and
        the log Hastings ratio. It remembers its last proposal, so each point is straightened once."""
        chart = self.straightening
        straight, volume = chart.forward(start) if chart else (start.copy(), np.zeros(len(start)))
        last = start.copy(), straight, volume

        def move(points: Array, _: object) -> tuple[Array, Array]:
            nonlocal last
            accepted = (points == last[0]).all(axis=1)
            straight[accepted], volume[accepted] = last[1][accepted], last[2][accepted]
            moved, ratio = self._step(straight.reshape(len(generators), -1, points.shape[1]), generators)
            moved = moved.reshape(points.shape)
            proposed, new_volume = chart.back(moved) if chart else (moved, volume)
            last = proposed.copy(), moved, new_volume
            return proposed, ratio.ravel() + new_volume - volume

        return move

    def _step(self, points: Array, generators: Sequence[np.random.Generator]) -> tuple[Array, Array]:
        ensembles, walkers, dimensions = points.shape
        kind, size, pick, first, second = np.stack([rng.random((5, walkers)) for rng in generators], axis=1)
        length = np.minimum(LENGTHS[0] * (LENGTHS[1] / LENGTHS[0]) ** size, 1.0)
        local, own = length < 1, np.arange(ensembles)[:, None]
        normal = np.stack([rng.standard_normal((walkers, dimensions, 1)) for rng in generators])
        squares = np.stack(
            [rng.chisquare(TAILS + dimensions * row) for rng, row in zip(generators, local, strict=True)]
        )

        # A step within a component drawn by membership is reversible for the mixture.
        distances, shares, density = self.mixtures.at(points)
        chances = np.where(local[:, None], shares, self.mixtures.weights[..., None])
        chosen = (np.cumsum(chances, axis=1)[:, :-1] < pick[:, None]).sum(axis=1)
        spread = length * np.sqrt((TAILS + local * distances[own, chosen, np.arange(walkers)]) / squares)
        centres, noise = self.mixtures.centres[own, chosen], (self.mixtures.roots[own, chosen] @ normal)[..., 0]
        moved = centres + np.sqrt(1 - length**2)[..., None] * (points - centres) + spread[..., None] * noise
        ratio = density - self.mixtures.at(moved)[2]

        a, b = (self.archive[own, (share * self.archive.shape[1]).astype(int)] for share in (first, second))
        evolved, evolves = (
            points + 1.7 / np.sqrt(dimensions) * 0.05 ** size[..., None] * (a - b),
            kind < EVOLUTION_SHARE,
        )
        return np.where(evolves[..., None], evolved, moved), ratio * ~evolves


def fitted_proposal(chains: Array, straightening: Straightening | None) -> Proposal:
    """A proposal for (ensemble, step, walker, dimension) chains."""
    ensembles, steps, walkers, dimensions = chains.shape
    points = chains[:, :: -(-steps * walkers // MOST_TRAINING)].reshape(ensembles, -1, dimensions)
    shaped = np.arange(dimensions)
    if straightening:
        points, shaped = (
            straightening.forward(points.reshape(-1, dimensions))[0].reshape(points.shape),
            shaped[: straightening.drivers],
        )
    components = min(5, 1 + points.shape[1] // (10 * len(shaped)))
    inner, whole = (fitted_mixtures(points[..., shaped], *effort) for effort in ((components, 20), (1, 2)))
    # Small components cover the posterior's far ends, so they are visited more than their share.
    weights = np.sqrt(inner.weights) / np.sqrt(inner.weights).sum(axis=1, keepdims=True)
    weights = np.hstack([weights * (1 - BROAD_SHARE), np.full((ensembles, 2), BROAD_SHARE / 2)])
    # Straightened coordinates are standard normal by construction: better than their noisy sample covariance.
    centres = np.repeat(np.median(points, axis=1, keepdims=True), components + 2, axis=1)
    covariances = np.tile(np.eye(dimensions), (ensembles, components + 2, 1, 1))
    centres[..., shaped] = np.hstack([inner.centres, whole.centres, whole.centres])
    covariances[..., shaped[:, None], shaped] = np.hstack([inner.covariances, 4 * whole.covariances, whole.covariances])
    covariances[:, -1] *= 2
    return Proposal(Mixtures(weights, centres, covariances), points, straightening)
