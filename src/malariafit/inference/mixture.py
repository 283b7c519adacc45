"""Mixtures of Student t distributions, one for each ensemble, fitted to its own draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariafit.arrays import Array

TAILS = 12.0  # degrees of freedom: heavier tails than the posterior's, so that no walker is stranded in them


@dataclass(frozen=True)
class Mixtures:
    weights: Array  # (ensemble, component)
    centres: Array  # (ensemble, component, dimension)
    covariances: Array  # (ensemble, component, dimension, dimension)

    @cached_property
    def roots(self) -> Array:
        sizes, axes = np.linalg.eigh(self.covariances)
        return axes * np.sqrt(np.maximum(sizes, 1e-14 * sizes.max()))[..., None, :]

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        inverses = np.ascontiguousarray(np.linalg.inv(self.roots).swapaxes(-1, -2))
        return inverses, np.log(self.weights) - np.linalg.slogdet(self.roots)[1]

    def at(self, points: Array) -> tuple[Array, Array, Array]:
        """For (ensemble, point, dimension): squared distances and membership, each (ensemble, component, point),
        and the log density up to a constant."""
        inverses, offsets = self._whitening
        white = (points[:, None] - self.centres[:, :, None]) @ inverses
        distances = np.einsum("ekpd,ekpd->ekp", white, white)
        logs = offsets[..., None] - (TAILS + points.shape[2]) / 2 * np.log(TAILS + distances)
        top = logs.max(axis=1)
        shares = np.exp(logs - top[:, None])
        total = shares.sum(axis=1)
        return distances, shares / total[:, None], top + np.log(total)


def fitted_mixtures(points: Array, components: int, rounds: int = 20) -> Mixtures:
    """Expectation-maximisation on (ensemble, draw, dimension), from evenly spaced draws as centres."""
    count, dimensions = points.shape[1:]
    offsets = points - points.mean(axis=1, keepdims=True)
    overall = (offsets.swapaxes(1, 2) @ offsets / count + 1e-14 * np.eye(dimensions))[:, None]
    centres = points[:, np.linspace(0, count - 1, components).astype(int)]
    mixtures = Mixtures(np.ones(centres.shape[:2]), centres, np.repeat(overall, components, axis=1))
    for _ in range(rounds):
        distances, shares, _ = mixtures.at(points)
        pull = shares * (TAILS + dimensions) / (TAILS + distances) + 1e-300
        centres = pull @ points / pull.sum(axis=2, keepdims=True)
        offsets = points[:, None] - centres[:, :, None]
        scatter, sizes = (offsets * pull[..., None]).swapaxes(2, 3) @ offsets, shares.sum(axis=2)
        # Borrowing from the average component keeps a small one from collapsing onto one walker's path.
        borrowed, typical = 4 * dimensions, scatter.sum(axis=1, keepdims=True) / count + 1e-9 * overall
        covariances = (scatter + borrowed * typical) / (sizes + borrowed)[..., None, None]
        mixtures = Mixtures((sizes + 1) / (count + components), centres, covariances)
    return mixtures
