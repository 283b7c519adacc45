"""The dates at which the observation noise changes, found from the counts before any model is fitted."""

from itertools import pairwise

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.likelihood.counts import Counts
from malariafit.fitting.likelihood.noise import NOISES
from malariafit.fitting.seasonality import sinusoids
from malariafit.fitting.settings import Change, FitSettings
from malariafit.reading.series import Series

FACTORS = {"noise_factor_1": "first", "noise_factor_2": "second", "noise_factor_3": "third"}
SHORTEST_STRETCH = 6  # counts on either side of a change
# Twice the log likelihood ratio at the best date. With no change it is passed about once in twenty series.
SIGNIFICANT = 9.0
OVERDISPERSIONS = np.geomspace(0.01, 3, 40)
HARMONICS = 3


def with_noise_changes(settings: FitSettings, series: Series, observed: Counts) -> FitSettings:
    """The settings with a fitted factor at each change found, unless they fix the noise or list a change to it."""
    scale = observed.noise.scale
    is_stated = scale in settings.set or any(change.parameter == scale for change in settings.changes)
    if not settings.noise_changes or not scale or is_stated or len(observed.trusted) < 3 * SHORTEST_STRETCH:
        return settings
    periods = np.setdiff1d(observed.periods, observed.obvious_outliers)
    counts = series.counts[periods]
    expected = _by_regression(counts, observed.completeness[periods], periods / series.per_year, series.per_year)
    cuts = _change_points(NOISES["negative_binomial"].log_density(counts, expected, OVERDISPERSIONS[:, None]))
    found = [
        Change(parameter=scale, date=series.starts[periods[cut]], times=factor)
        for cut, factor in zip(cuts, FACTORS, strict=False)
    ]
    return settings.replaced(changes=[*settings.changes, *found], noise_changes=False)


def _by_regression(counts: Array, completeness: Array, years: Array, per_year: int) -> Array:
    """Expected counts, by regression on a season, a trend that may turn each year, and the previous count."""
    logs, span = np.log((counts + 1) / completeness), years[-1] - years[0]
    season = sinusoids(years, min(HARMONICS, (per_year - 1) // 2))
    knots = np.linspace(years[0], years[-1], 2 + min(int(span), len(counts) // 12))
    trend = [np.interp(years, knots, row) for row in np.eye(len(knots))]
    design = np.column_stack([season, *trend, np.append(logs[0], logs[:-1])])
    fitted = np.exp(design @ np.linalg.lstsq(design, logs)[0]) * completeness
    return fitted * counts.sum() / fitted.sum()


def _change_points(log_densities: Array) -> list[int]:
    """Binary segmentation of (scale of the noise, count), in which each stretch takes its own best scale."""
    sums = np.cumsum(np.pad(log_densities, ((0, 0), (1, 0))), axis=1)
    edges = [0, log_densities.shape[1]]
    for _ in FACTORS:
        gains = {
            cut: (sums[:, cut] - sums[:, start]).max()
            + (sums[:, end] - sums[:, cut]).max()
            - (sums[:, end] - sums[:, start]).max()
            for start, end in pairwise(edges)
            for cut in range(start + SHORTEST_STRETCH, end - SHORTEST_STRETCH + 1)
        }
        if not gains or 2 * max(gains.values()) < SIGNIFICANT:
            break
        edges = sorted([*edges, max(gains, key=gains.__getitem__)])
    return edges[1:-1]
