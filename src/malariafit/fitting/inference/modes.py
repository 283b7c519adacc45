"""Peaks of a posterior with valleys between them, which ordinary steps would never cross."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, softmax

from malariafit.arrays import Array
from malariafit.fitting.inference.descent import descend, descend_posterior, precisions_at, usual_steps
from malariafit.fitting.inference.target import Target, unscaled

SAME_PEAK = 3.0  # standard deviations
VALLEY = 10.0  # the rise in deviance, above the lower peak, that parts two modes
CROSSINGS = np.array([0.22, 0.5, 0.81])  # where the valley is sought; uneven, or evenly spaced modes could hide it
PIN = 300.0  # the weight that holds a point on its crossing
LEAST_SHARE = 1e-3  # of the largest mode's mass: smaller ones are ignored
MUST_VISIT = 0.01  # of all the mass
MOST_MODES = 24


@dataclass(frozen=True)
class Modes:
    """The modes, heaviest first, each as a normal distribution about its peak (Laplace's approximation)."""

    peaks: Array  # (mode, dimension)
    roots: Array  # (mode, dimension, dimension): offsets @ root are standard normal
    shares: Array  # of the mass, roughly

    def __len__(self) -> int:
        return len(self.peaks)

    @cached_property
    def log_volumes(self) -> Array:
        return -np.linalg.slogdet(self.roots)[1]

    def squared_distances(self, points: Array) -> Array:
        """The (mode, point) squared Mahalanobis distances."""
        return (((points - self.peaks[:, None]) @ self.roots) ** 2).sum(axis=2)

    def nearest(self, points: Array) -> Array:
        return self.squared_distances(points).argmin(axis=0)

    def carried(self, points: Array, origins: Array, destinations: Array) -> Array:
        """Map each point from its origin mode to the same standardised position in its destination mode."""
        standard = (points - self.peaks[origins])[:, None] @ self.roots[origins]
        return self.peaks[destinations] + (standard @ np.linalg.inv(self.roots)[destinations])[:, 0]

    def folded(self, points: Array) -> Array:
        """All points carried to the first mode."""
        if len(self) == 1:
            return points
        flat = points.reshape(-1, points.shape[-1])
        return self.carried(flat, self.nearest(flat), np.zeros(len(flat), int)).reshape(points.shape)

    def unvisited_share(self, draws: Array) -> float:
        """The mass in sizeable modes that none of the (draw, dimension) `draws` comes near."""
        if len(self) == 1:
            return 0.0
        missed = self.squared_distances(draws).min(axis=1) > chdtri(draws.shape[1], 1e-6)
        return float(self.shares[missed & (self.shares >= MUST_VISIT)].sum())


def separate_modes(target: Target, optima: Array) -> Modes:
    """The distinct modes among (optimum, dimension) points. All take the scales of the first, so as to compare."""
    optima = np.where(unscaled(target), optima, optima[0])
    found = descend_posterior(target, optima, usual_steps(target) // 2)
    roots = np.linalg.cholesky(precisions_at(target, found.points))
    log_masses = -found.squares / 2 - np.linalg.slogdet(roots)[1]

    chosen: list[int] = []
    others = np.argsort(found.squares)
    while len(others) and len(chosen) < MOST_MODES:
        peak, others = others[0], others[1:]
        chosen.append(peak)
        offsets = (found.points[others] - found.points[peak]) @ roots[peak]
        others = others[np.linalg.norm(offsets, axis=1) > SAME_PEAK]
        others = others[log_masses[others] > log_masses[chosen].max() + np.log(LEAST_SHARE)]
        if len(others):
            others = others[_passes(target, found.points[peak], found.points[others]) > found.squares[others] + VALLEY]
    chosen.sort(key=lambda index: -log_masses[index])
    return Modes(found.points[chosen], roots[chosen], softmax(log_masses[chosen]))


def _passes(target: Target, peak: Array, others: Array) -> Array:
    """The sum of squares that any path from the peak to each of the others must reach.

    A path, however bent, crosses every plane between the two. So the best point of the worst plane bounds it.
    """
    lines = np.repeat(others - peak, len(CROSSINGS), axis=0)
    crossings = peak + np.tile(CROSSINGS, len(others))[:, None] * lines
    normals = lines / (lines**2).sum(axis=1, keepdims=True)

    def on_plane(points: Array, plane: Array) -> Array:
        off = ((points - crossings[plane]) * normals[plane]).sum(axis=1)
        return np.column_stack([target.residuals(points), PIN * off])

    squares = descend(on_plane, crossings, unscaled(target), 2 * usual_steps(target)).squares
    return squares.reshape(len(others), -1).max(axis=1)
