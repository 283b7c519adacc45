"""The likelihood's second component: now and then a count is an outlier, and says nothing about malaria.

Only a count that stands apart from both its neighbours can be one. So an epidemic, which lasts, must be followed; and
on a series with no such count, nothing changes at all.
"""

import numpy as np
from scipy.special import expit

from malariafit.arrays import Array
from malariafit.reading.quality.outliers import Outlier

CHANCE = {"odd": 0.005, "gross": 0.02, "held back": 0.5, "catch-up": 0.5}  # before the model has seen the count
SPREAD = 2.5  # of the log of an outlier, about the count that is usual there


class Outliers:
    def __init__(self, doubted: list[Outlier], observed: Array, counts: Array) -> None:
        """`counts` are those of the `observed` periods."""
        self.doubted = doubted
        self.columns = np.searchsorted(observed, [outlier.index for outlier in doubted])
        self.trusted = ~np.isin(np.arange(len(observed)), self.columns)
        chance = np.array([CHANCE[outlier.kind] for outlier in doubted])
        shifted, usual = counts[self.columns] + 1, np.array([outlier.usual for outlier in doubted]) + 1
        broad = -np.log1p((np.log(shifted / usual) / SPREAD) ** 2) - np.log(np.pi * SPREAD * shifted)  # log-Cauchy
        self._as_outlier, self._not_outlier = np.log(chance) + broad, np.log1p(-chance)

    def mixed_in(self, log_densities: Array) -> Array:
        """Add the outlier component to (batch, observed period) log densities, in place."""
        if self.doubted:
            regular = log_densities[:, self.columns]
            log_densities[:, self.columns] = np.logaddexp(regular + self._not_outlier, self._as_outlier)
        return log_densities

    def probabilities(self, log_densities: Array) -> Array:
        """The probability that each doubted count is an outlier, averaged over a batch of draws."""
        return expit(self._as_outlier - self._not_outlier - log_densities[:, self.columns]).mean(axis=0)
