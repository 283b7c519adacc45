"""A mixture of Student t distributions, fitted to draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariafit.arrays import Array

TAILS = 12.0  # degrees of freedom: heavier tails than the posterior's, so that no walker is stranded in them


@dataclass(frozen=True)
class Mixture:
    weights: Array  # (component)
    centres: Array  # (component, dimension)
    covariances: Array  # (component, dimension, dimension)

    @cached_property
    def roots(self) -> Array:
        sizes, axes = np.linalg.eigh(self.covariances)
        return axes * np.sqrt(np.maximum(sizes, 1e-14 * sizes.max()))[:, None, :]

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        inverses = np.ascontiguousarray(np.linalg.inv(self.roots).swapaxes(1, 2))
        return inverses, np.log(self.weights) - np.linalg.slogdet(self.roots)[1]

    def squared_distances(self, points: Array) -> Array:
        """The (component, point) squared Mahalanobis distances of (point, dimension) points."""
        white = (points - self.centres[:, None]) @ self._whitening[0]
        return np.einsum("kpd,kpd->kp", white, white)

    def membership(self, distances: Array) -> tuple[Array, Array]:
        """The components' shares of each point, and its log density up to a constant, from squared distances."""
        logs = self._whitening[1][:, None] - (TAILS + self.centres.shape[1]) / 2 * np.log(TAILS + distances)
        top = logs.max(axis=0)
        shares = np.exp(logs - top)
        total = shares.sum(axis=0)
        return shares / total, top + np.log(total)


def fitted_mixture(points: Array, components: int, rounds: int = 15) -> Mixture:
    """Expectation-maximisation on (draw, dimension), from evenly spaced draws as centres."""
    count, dimensions = points.shape
    offsets = points - points.mean(axis=0)
    overall = offsets.T @ offsets / count + 1e-14 * np.eye(dimensions)
    centres = points[np.linspace(0, count - 1, components).astype(int)]
    mixture = Mixture(np.ones(components), centres, np.tile(overall, (components, 1, 1)))
    for _ in range(rounds):
        distances = mixture.squared_distances(points)
        shares, _ = mixture.membership(distances)
        pull = shares * (TAILS + dimensions) / (TAILS + distances) + 1e-300
        centres = pull @ points / pull.sum(axis=1, keepdims=True)
        offsets = points - centres[:, None]
        scatter, sizes = (offsets * pull[..., None]).swapaxes(1, 2) @ offsets, shares.sum(axis=1)
        # Borrowing from the average component keeps a small one from collapsing onto one walker's path.
        borrowed, typical = 4 * dimensions, scatter.sum(axis=0) / count + 1e-9 * overall
        covariances = (scatter + borrowed * typical) / (sizes + borrowed)[:, None, None]
        mixture = Mixture((sizes + 1) / (count + components), centres, covariances)
    return mixture
