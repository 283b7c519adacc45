"""A place's likelihood for the pooled quantities, as a normal: its pilot posterior with the prior divided out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from malariafit.arrays import Array


@dataclass(frozen=True)
class NormalLikelihood:
    """Its log is linear @ z - z @ precision @ z / 2, up to a constant. Where the counts say nothing, both are 0."""

    precision: Array  # (..., quantity, quantity)
    linear: Array  # (..., quantity)

    @classmethod
    def from_posterior(cls, mean: Array, covariance: Array, effective_draws: float) -> Self:
        """Of z-scores, whose prior was standard normal.

        The inverse of a sample covariance is too large, by the factor of an inverse Wishart's mean. A posterior that
        comes out wider than its prior in some direction is taken as only shifted in it.
        """
        identity, debiased = np.eye(len(mean)), max(1 - (len(mean) + 1) / effective_draws, 0.5)
        gains, axes = np.linalg.eigh(debiased * np.linalg.inv(covariance) - identity)
        precision = axes * np.maximum(gains, 0) @ axes.T
        return cls(precision, (precision + identity) @ mean)

    def in_terms_of(self, slopes: Array, offsets: Array) -> Self:
        """As a function of other coordinates y, where z = slopes @ y + offsets."""
        return type(self)(slopes.T @ self.precision @ slopes, slopes.T @ (self.linear - self.precision @ offsets))
