"""How seasonal a series is, so that a prior on the season can be scaled to it."""

import numpy as np

from malariafit.arrays import Array
from malariafit.reading.series import Series

HARMONICS = 3
UNKNOWN = 0.6  # where the counts are too few to tell


def sinusoids(years: Array, harmonics: int) -> Array:
    """(time, 2 x harmonics): the cosines and then the sines of a harmonic regression."""
    angles = 2 * np.pi * years[:, None] * np.arange(1, harmonics + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def seasonality(series: Series) -> float:
    """The standard deviation over a year of the log of the counts, by harmonic regression about a straight trend."""
    known, harmonics = np.flatnonzero(np.isfinite(series.counts)), min(HARMONICS, (series.per_year - 1) // 2)
    if not harmonics or len(known) < series.per_year:
        return UNKNOWN
    years = known / series.per_year
    # With under two years, a trend could pass for a season.
    others = [np.ones(len(years))] + [years] * (len(known) >= 2 * series.per_year)
    design = np.column_stack([sinusoids(years, harmonics), *others])
    waves = np.linalg.lstsq(design, np.log1p(series.counts[known]))[0][: 2 * harmonics]
    return float(np.sqrt((waves**2).sum() / 2))
