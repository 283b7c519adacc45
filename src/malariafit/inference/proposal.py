"""The sampler's proposal: Crank-Nicolson steps within a fitted mixture, differential evolution, and jumps."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.inference.mixture import TAILS, Mixture, fitted_mixture
from malariafit.inference.modes import Modes
from malariafit.inference.straightening import Straightening

EVOLUTION_SHARE = 0.04
EVOLUTION_SCALE = 1.7  # 2.38 over the root of 2, the best for a normal; steps shrink from there to SHORTEST_EVOLUTION
SHORTEST_EVOLUTION = 0.05
JUMP_SHARE = 0.25  # of proposals, where there are several modes
LENGTHS = (0.3, 12.0)  # of a step: log-uniform, then capped at 1, which is a fresh draw from the mixture
BROAD_SHARE = 0.2  # for two components wider than the posterior, which reach where the others do not
PATCHES, PATCH_SHARE, PATCH_WIDENING = 6, 0.35, 1.4  # for a posterior that has proved hard
HARD_EVOLUTION_SHARE = 0.2
MOST_TRAINING = 5000  # draws
MOST_COMPONENTS = 8
DRAWS_A_DIMENSION = 30  # that each component needs


@dataclass(frozen=True)
class Proposal:
    """Steps are taken in the first mode, on the straightened scale. Other modes borrow them."""

    mixture: Mixture
    archive: Array  # warm-up draws, whose differences are steps of the right shape (ter Braak and Vrugt, 2008)
    straightening: Straightening | None
    modes: Modes
    evolution_share: float

    def step(self, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """New (walker, dimension) points, and the log Hastings ratio."""
        moved, ratio = self._within_mixture(points, rng)
        evolving = np.flatnonzero(rng.random(len(points)) < self.evolution_share)
        moved[evolving], ratio[evolving] = self._evolved(points[evolving], rng), 0
        return moved, ratio

    def _within_mixture(self, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """A step within a component drawn by membership is reversible for the mixture."""
        (walkers, dimensions), mixture = points.shape, self.mixture
        size, pick = rng.random((2, walkers))
        length = np.minimum(LENGTHS[0] * (LENGTHS[1] / LENGTHS[0]) ** size, 1.0)
        local, distances = length < 1, mixture.squared_distances(points)
        shares, density = mixture.membership(distances)
        chances = np.where(local, shares, mixture.weights[:, None])
        chosen = (np.cumsum(chances, axis=0)[:-1] < pick).sum(axis=0)

        squares = rng.chisquare(TAILS + dimensions * local)
        spread = length * np.sqrt((TAILS + local * distances[chosen, np.arange(walkers)]) / squares)
        noise = (mixture.roots[chosen] @ rng.standard_normal((walkers, dimensions, 1)))[..., 0]
        centres = mixture.centres[chosen]
        moved = centres + np.sqrt(1 - length**2)[:, None] * (points - centres) + spread[:, None] * noise
        return moved, density - mixture.membership(mixture.squared_distances(moved))[1]

    def _evolved(self, points: Array, rng: np.random.Generator) -> Array:
        size, *shares = rng.random((3, len(points)))
        first, second = (self.archive[(share * len(self.archive)).astype(int)] for share in shares)
        scale = EVOLUTION_SCALE / np.sqrt(points.shape[1]) * SHORTEST_EVOLUTION**size
        return points + scale[:, None] * (first - second)


class Mover:
    """A proposal as emcee calls it, on the walkers of all ensembles in a row.

    It remembers where it last sent each walker, so that no point is straightened twice.
    """

    def __init__(self, proposal: Proposal, start: Array, rng: np.random.Generator, power: float = 1.0) -> None:
        """The density is sampled to this `power`, on the straightened scale."""
        self._proposal, self._rng, self._power = proposal, rng, power
        chart, folded = proposal.straightening, proposal.modes.folded(start)
        straight, volume = chart.forward(folded) if chart else (folded.copy(), np.zeros(len(start)))
        self._straight: Array = straight
        self._volume: Array = volume
        self._last = start.copy(), self._straight, self._volume

    def __call__(self, points: Array, _: object) -> tuple[Array, Array]:
        last_points, last_straight, last_volume = self._last
        accepted = (points == last_points).all(axis=1)
        self._straight[accepted], self._volume[accepted] = last_straight[accepted], last_volume[accepted]

        straight, ratio = self._proposal.step(self._straight, self._rng)
        chart = self._proposal.straightening
        proposed, volume = chart.back(straight) if chart else (straight, self._volume)
        ratio += self._power * (volume - self._volume)
        if len(self._proposal.modes) > 1:
            proposed, correction = self._unfolded(points, proposed)
            ratio += correction
        self._last = proposed.copy(), straight, volume
        return proposed, ratio

    def _unfolded(self, points: Array, folded: Array) -> tuple[Array, Array]:
        """Proposals carried from the first mode to each walker's own, or now and then to another."""
        modes, rng = self._proposal.modes, self._rng
        jumps = rng.integers(1, len(modes), len(points)) * (rng.random(len(points)) < JUMP_SHARE)
        origins = modes.nearest(points)
        destinations = (origins + jumps) % len(modes)
        proposed = modes.carried(folded, np.zeros_like(origins), destinations)
        reversible = modes.nearest(proposed) == destinations
        return proposed, np.where(reversible, modes.log_volumes[destinations] - modes.log_volumes[origins], -np.inf)


def fitted_proposal(draws: Array, straightening: Straightening | None, modes: Modes, is_hard: bool) -> Proposal:
    """A proposal for (draw, dimension) `draws` that lie in the first mode."""
    points, dimensions = thinned(draws, MOST_TRAINING), draws.shape[1]
    drivers = straightening.drivers if straightening else dimensions
    points = straightening.forward(points)[0] if straightening else points
    components = min(MOST_COMPONENTS, 1 + len(points) // (DRAWS_A_DIMENSION * drivers))
    inner = fitted_mixture(points[:, :drivers], components)
    whole = fitted_mixture(points[:, :drivers], components=1, rounds=2)

    # Small components cover the posterior's far ends, so they are visited more than their share.
    weights = np.sqrt(inner.weights) / np.sqrt(inner.weights).sum()
    weights = np.append(weights * (1 - BROAD_SHARE), [BROAD_SHARE / 2] * 2)
    # Straightened coordinates are standard normal by construction: better than their noisy sample covariance.
    centres = np.tile(np.median(points, axis=0), (components + 2, 1))
    covariances = np.tile(np.eye(dimensions), (components + 2, 1, 1))
    centres[:, :drivers] = np.vstack([inner.centres, whole.centres, whole.centres])
    covariances[:, :drivers, :drivers] = np.vstack([inner.covariances, 4 * whole.covariances, whole.covariances])
    covariances[-1] *= 2
    mixture = Mixture(weights, centres, covariances)
    if is_hard:
        return Proposal(_patched(mixture, points), points, straightening, modes, HARD_EVOLUTION_SHARE)
    return Proposal(mixture, points, straightening, modes, EVOLUTION_SHARE)


def _patched(mixture: Mixture, points: Array) -> Mixture:
    """With components that are free in every dimension, for where straightening has not made the rest normal."""
    free = fitted_mixture(points, PATCHES, rounds=8)
    weights = np.sqrt(free.weights) / np.sqrt(free.weights).sum()
    return Mixture(
        np.append((1 - PATCH_SHARE) * mixture.weights, PATCH_SHARE * weights),
        np.vstack([mixture.centres, free.centres]),
        np.concatenate([mixture.covariances, PATCH_WIDENING * free.covariances]),
    )


def thinned(draws: Array, most: int) -> Array:
    """A fixed shuffle picks them: an even stride could keep meeting the same walkers."""
    return draws[np.random.default_rng(0).permutation(len(draws))[:most]]
