"""The range of each parameter in the Latin hypercube of a fit, and how it is sampled."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from malariafit.arrays import Array
from malariafit.results.prcc import RangeSource

SHARES = np.linspace(0, 1, 101)
CENTRAL = 0.95  # of a prior


@dataclass(frozen=True)
class Range:
    source: RangeSource
    quantiles: Array  # at `SHARES`

    @classmethod
    def uniform(cls, source: RangeSource, low: float, high: float) -> Self:
        return cls(source, low + (high - low) * SHARES)

    @classmethod
    def published(cls, low: float, high: float) -> Self:
        """Such a range can span orders of magnitude, so it is sampled evenly in the logarithm."""
        return cls("published", low * (high / low) ** SHARES) if low > 0 else cls.uniform("published", low, high)

    @classmethod
    def of_a_prior(cls, draws: Array) -> Self:
        return cls("prior", np.quantile(draws, 0.5 + CENTRAL * (SHARES - 0.5)))

    def at(self, shares: Array) -> Array:
        return np.interp(shares, SHARES, self.quantiles)
