"""What least squares and the sampler need to know about a posterior."""

from typing import Protocol

import numpy as np

from malariafit.arrays import Array

CHECKED = 200  # draws at which a cheaper form of the density must agree


class Target(Protocol):
    """A posterior over (batch, dimension) points, in coordinates on which the prior has about unit spread."""

    scales: list[int]  # dimensions that scale residuals, so that a sum of squares cannot judge them
    informative: Array  # whether each dimension's prior counts in least squares; a flat one does not
    nearly_normal: Array  # whether each dimension is close to normal, given those that are not

    def log_posterior(self, points: Array) -> Array:
        """The log density up to a constant; minus infinity at an impossible point."""

    def in_single_precision(self, points: Array) -> "Target":
        """A cheaper form that gives the same densities at these points, or else itself."""

    def residuals(self, points: Array, informative: Array | None = None) -> Array:
        """The data's residuals, then the `informative` priors' (by default all), then one penalty for violations."""

    def deviance(self, points: Array, copies: int = 1) -> Array:
        """What least squares minimises, with the terms in the scales. Runs of `copies` points differ only in those."""

    def starting_points(self, z_scores: Array) -> Array:
        """The points to search from, given standard normal draws."""


def dimensions_of(target: Target) -> int:
    return len(target.informative)


def unscaled(target: Target) -> Array:
    """Whether least squares moves each dimension."""
    return ~np.isin(np.arange(dimensions_of(target)), target.scales)
