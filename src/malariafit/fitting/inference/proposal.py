"""The sampler's proposal: Crank-Nicolson steps within a fitted mixture, and differential evolution."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.inference.mixture import TAILS, Mixture, fitted_mixture
from malariafit.fitting.inference.modes import Modes
from malariafit.fitting.inference.reparameterisation import Reparameterisation

EVOLUTION_SCALE = 1.7  # 2.38 over the root of 2, the best for a normal; steps shrink from there to SHORTEST_EVOLUTION
SHORTEST_EVOLUTION = 0.2
LENGTHS = (0.3, 12.0)  # of a step: log-uniform, then capped at 1, which is a fresh draw from the mixture
BROAD_SHARE = 0.2  # for two components wider than the posterior, which reach where the others do not
PATCHES, PATCH_SHARE, PATCH_WIDENING = 6, 0.35, 1.4  # for a posterior that has proved hard
MOST_TRAINING = 5000  # draws
MOST_COMPONENTS = 8
DRAWS_A_DIMENSION = 30  # that each component needs


@dataclass(frozen=True)
class Proposal:
    """A proposal for the first mode, on the reparameterised scale. Other modes borrow its steps."""

    mixture: Mixture
    archive: Array  # warm-up draws, whose differences are steps of the right shape (ter Braak and Vrugt, 2008)
    reparameterisation: Reparameterisation | None
    modes: Modes

    def forward(self, points: Array) -> tuple[Array, Array]:
        """The reparameterised points, and the log of the volume that a unit of them stands for."""
        if self.reparameterisation:
            return self.reparameterisation.forward(points)
        return points.copy(), np.zeros(len(points))

    def back(self, transformed: Array) -> tuple[Array, Array]:
        if self.reparameterisation:
            return self.reparameterisation.back(transformed)
        return transformed, np.zeros(len(transformed))

    def evolved(self, points: Array, rng: np.random.Generator) -> Array:
        size, *shares = rng.random((3, len(points)))
        first, second = (self.archive[(share * len(self.archive)).astype(int)] for share in shares)
        scale = EVOLUTION_SCALE / np.sqrt(points.shape[1]) * SHORTEST_EVOLUTION**size
        return points + scale[:, None] * (first - second)


def within_mixture(mixture: Mixture, points: Array, distances: Array, shares: Array, rng: np.random.Generator) -> Array:
    """A Crank-Nicolson step in a component drawn by membership, reversible for the mixture. `distances` are squared."""
    walkers, dimensions = points.shape
    size, pick = rng.random((2, walkers))
    length = np.minimum(LENGTHS[0] * (LENGTHS[1] / LENGTHS[0]) ** size, 1.0)
    local = length < 1
    chances = np.where(local, shares, mixture.weights[:, None])
    chosen = (np.cumsum(chances, axis=0)[:-1] < pick).sum(axis=0)

    squares = rng.chisquare(TAILS + dimensions * local)
    spread = length * np.sqrt((TAILS + local * distances[chosen, np.arange(walkers)]) / squares)
    noise = (mixture.roots[chosen] @ rng.standard_normal((walkers, dimensions, 1)))[..., 0]
    centres = mixture.centres[chosen]
    return centres + np.sqrt(1 - length**2)[:, None] * (points - centres) + spread[:, None] * noise


def fitted_proposal(
    draws: Array, reparameterisation: Reparameterisation | None, modes: Modes, is_hard: bool
) -> Proposal:
    """A proposal for (draw, dimension) `draws` that lie in the first mode."""
    points = thinned(draws, MOST_TRAINING)
    points = reparameterisation.forward(points)[0] if reparameterisation else points
    mixture = fitted_mixture_for(points, reparameterisation.drivers if reparameterisation else None)
    return Proposal(_patched(mixture, points) if is_hard else mixture, points, reparameterisation, modes)


def fitted_mixture_for(points: Array, drivers: int | None = None) -> Mixture:
    """A mixture to propose from. Any dimensions after the first `drivers` are taken to be standard normal."""
    dimensions = points.shape[1]
    drivers = drivers or dimensions
    components = min(MOST_COMPONENTS, 1 + len(points) // (DRAWS_A_DIMENSION * drivers))
    inner = fitted_mixture(points[:, :drivers], components)
    broad = fitted_mixture(points[:, :drivers], components=1, rounds=2)

    # Small components cover the posterior's far ends, so they are visited more than their share.
    weights = np.sqrt(inner.weights) / np.sqrt(inner.weights).sum()
    weights = np.append(weights * (1 - BROAD_SHARE), [BROAD_SHARE / 2] * 2)
    # Reparameterised coordinates are standard normal by construction: better than their noisy sample covariance.
    centres = np.tile(np.median(points, axis=0), (components + 2, 1))
    covariances = np.tile(np.eye(dimensions), (components + 2, 1, 1))
    centres[:, :drivers] = np.vstack([inner.centres, broad.centres, broad.centres])
    covariances[:, :drivers, :drivers] = np.vstack([inner.covariances, 4 * broad.covariances, broad.covariances])
    covariances[-1] *= 2
    return Mixture(weights, centres, covariances)


def _patched(mixture: Mixture, points: Array) -> Mixture:
    """Add components that are free in every dimension, for where reparameterising has not made the rest normal."""
    free = fitted_mixture(points, PATCHES, rounds=8)
    weights = np.sqrt(free.weights) / np.sqrt(free.weights).sum()
    return Mixture(
        np.append((1 - PATCH_SHARE) * mixture.weights, PATCH_SHARE * weights),
        np.vstack([mixture.centres, free.centres]),
        np.concatenate([mixture.covariances, PATCH_WIDENING * free.covariances]),
    )


def thinned(draws: Array, most: int) -> Array:
    """At most so many draws, picked by a fixed shuffle: an even stride could keep meeting the same walkers."""
    return draws[np.random.default_rng(0).permutation(len(draws))[:most]]
