"""Levenberg-Marquardt on many points at once, for where one lmfit run after another would be too slow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.inference.target import Target, unscaled

DIFFERENCE = 1e-4
STEEPEST = 1e5  # a failed solve looks like a cliff; slopes are cut off here
DAMPING_TRIALS = np.array([1e-1, 1e1, 1e3])  # each step tries these multiples of the last damping
ARRIVED = 0.02  # a descent ends when no trial, even a lightly damped one, changes its sum of squares by this
RIDGE = 1e-3  # keeps a direction with no curvature solvable
MOST_AT_ONCE = 512  # points; the tables of a larger batch outgrow the processor's cache
Z_LIMIT = 6.0  # a flat prior's ends lie at infinite z-scores
SCALE_GRID = np.linspace(-Z_LIMIT, Z_LIMIT, 64)
ZOOM = np.linspace(-1, 1, 33)  # about the best of a grid, in units of its spacing

Residuals = Callable[[Array, Array], Array]
"""From (batch, dimension) points, and the number of the descent that each belongs to, to (batch, residual)."""


@dataclass(frozen=True)
class Descent:
    points: Array  # (descent, dimension)
    squares: Array  # the sum of squared residuals there
    precisions: Array  # (descent, axis, axis): Gauss-Newton, from the start of the last step


def descend(residuals: Residuals, points: Array, free: Array, steps: int, axes: Array | None = None) -> Descent:
    """Minimise each point's sum of squares along the `free` ones of the `axes`, by default the coordinates."""
    (count, dimensions), points = points.shape, points.copy()
    identity, going = np.eye(dimensions), np.arange(count)
    axes = identity if axes is None else axes

    def at(batch: Array) -> Array:
        flat, owners = batch.reshape(-1, dimensions), np.repeat(going, batch.shape[1])
        parts = [np.s_[first : first + MOST_AT_ONCE] for first in range(0, len(flat), MOST_AT_ONCE)]
        return np.vstack([residuals(flat[part], owners[part]) for part in parts]).reshape(*batch.shape[:2], -1)

    current, damping = at(points[:, None])[:, 0], np.full(count, 1e-2)
    precisions = np.zeros((count, dimensions, dimensions))
    for _ in range(steps):
        here, misfit = points[going, None], current[going]
        slopes = np.zeros((len(going), dimensions, current.shape[1]))
        nudged = at(here + DIFFERENCE * axes[free])
        slopes[:, free] = np.clip((nudged - misfit[:, None]) / DIFFERENCE, -STEEPEST, STEEPEST)
        precisions[going], gradients = slopes @ slopes.transpose(0, 2, 1), slopes @ misfit[:, :, None]

        dampings = damping[going, None] * DAMPING_TRIALS
        systems = precisions[going, None] + (dampings[:, :, None, None] + RIDGE) * identity
        trials = here - np.linalg.solve(systems, gradients[:, None])[..., 0] @ axes
        found = at(trials)
        gains = (misfit**2).sum(axis=1, keepdims=True) - (found**2).sum(axis=2)
        best = np.arange(len(going)), gains.argmax(axis=1)
        better = gains[best] > 0

        points[going[better]], current[going[better]] = trials[best][better], found[best][better]
        damping[going] = np.where(better, dampings[best], damping[going] * 1e4).clip(1e-4, 1e9)
        has_arrived = (np.abs(gains).max(axis=1) < ARRIVED) & (dampings[:, 0] < 1)
        if not (going := going[~has_arrived]).size:
            break
    return Descent(points, (current**2).sum(axis=1), precisions)


def descend_posterior(target: Target, points: Array, steps: int) -> Descent:
    """Move the points toward the nearest peaks of the posterior, with the scales held."""
    return descend(lambda batch, _: target.residuals(batch), points, unscaled(target), steps)


def precisions_at(target: Target, points: Array) -> Array:
    """Gauss-Newton precision matrices, without the wall of any constraint, and with unit spread in the scales."""
    free = unscaled(target)
    found = descend(lambda batch, _: target.residuals(batch)[:, :-1], points, free, steps=1).precisions
    return found + np.diag(np.where(free, RIDGE, 1.0))


def usual_steps(target: Target) -> int:
    """A descent's length. Nearly normal dimensions are many and settle fast; curved ones are slow, few and cheap."""
    return 8 if target.nearly_normal.any() else 40


def rescaled(target: Target, points: Array, zooms: int = 0) -> Array:
    """Set each scale, which residuals cannot judge, to its best value on a grid, and then on `zooms` finer grids."""
    for index in target.scales:
        trials, spacing = np.tile(SCALE_GRID, (len(points), 1)), SCALE_GRID[1] - SCALE_GRID[0]
        for _ in range(1 + zooms):
            grids = np.repeat(points[:, None], trials.shape[1], axis=1)
            grids[..., index] = trials
            deviances = target.deviance(grids.reshape(-1, points.shape[1]), copies=trials.shape[1])
            points = grids[np.arange(len(points)), deviances.reshape(len(points), -1).argmin(axis=1)]
            trials, spacing = points[:, [index]] + spacing * ZOOM, spacing * (ZOOM[1] - ZOOM[0])
    return points
