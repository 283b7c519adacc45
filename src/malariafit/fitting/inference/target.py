"""What least squares and the sampler need to know about a posterior."""

from typing import Protocol

import numpy as np

from malariafit.arrays import Array

CHECKED = 200  # draws at which a cheaper form of the density must agree


class Target(Protocol):
    """Points are (batch, dimension), in coordinates on which the prior has about unit spread."""

    scales: list[int]  # dimensions that scale residuals, so that a sum of squares cannot judge them
    informative: Array  # whether each dimension's prior counts in least squares; a flat one does not
    nearly_normal: Array  # whether each dimension is close to normal, given those that are not

    def log_posterior(self, points: Array) -> Array:
        """Up to a constant, and minus infinity at an impossible point."""

    def in_single_precision(self, points: Array) -> "Target":
        """A cheaper form that gives the same densities at these points, or else itself."""

    def residuals(self, points: Array, informative: Array | None = None) -> Array:
        """Of the data, then of the `informative` priors (by default all), then one penalty for the impossible."""

    def deviance(self, points: Array, copies: int = 1) -> Array:
        """What least squares minimises, with the terms in the scales. Runs of `copies` points differ only in those."""

    def starting_points(self, z_scores: Array) -> Array:
        """Points to search from, for z-scores."""


def dimensions_of(target: Target) -> int:
    return len(target.informative)


def unscaled(target: Target) -> Array:
    """Whether least squares moves each dimension."""
    return ~np.isin(np.arange(dimensions_of(target)), target.scales)
