"""A curve with no transmission, which shows how much of a good fit any smooth curve would give."""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from malariafit.arrays import Array
from malariafit.calibration.seasonality import sinusoids

HARMONICS = 2
STARTS = ((-5.0, 0.3), (-5.0, 0.7), (5.0, 0.3), (5.0, 0.7))  # the rate and the midpoint, over a span of 1


def logistic_fit(years: Array, counts: Array, completeness: Array, harmonics: int) -> Array:
    """The least-squares values of a rising or falling logistic curve, times a season with so many harmonics."""
    time = (years - years[0]) / np.ptp(years)
    design = np.column_stack([np.ones(len(years)), sinusoids(years, harmonics)])
    size = counts.mean()

    def curve(point: Array) -> Array:
        return completeness * expit(point[0] * (time - point[1])) * np.exp((design @ point[2:]).clip(max=30))

    starts = (np.append(start, np.zeros(design.shape[1])) for start in STARTS)
    fits = [least_squares(lambda point: curve(point) - counts / size, start, max_nfev=100) for start in starts]
    return size * curve(min(fits, key=lambda fit: fit.cost).x)
