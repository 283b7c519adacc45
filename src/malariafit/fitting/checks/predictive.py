"""Posterior predictive checks: could the fitted model have produced these counts?"""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from malariafit.arrays import Array
from malariafit.fitting.noise_changes import SHORTEST_STRETCH
from malariafit.fitting.problem import Evaluation, Problem
from malariafit.fitting.seasonality import sinusoids
from malariafit.results.diagnostics import Checks, Rival

HARMONICS = 2
STARTS = ((-5.0, 0.3), (-5.0, 0.7), (5.0, 0.3), (5.0, 0.7))  # the rate and the midpoint, over a span of 1


def replicates(problem: Problem, draws: Evaluation, rng: np.random.Generator) -> Array:
    return problem.observed.replicates(draws.expected, draws.parameters, rng)


def residuals_of(problem: Problem, draws: Evaluation, counts: Array) -> Array:
    """(draw, period): how far each count is from what those before it led one to expect. NaN where it is not fitted."""
    residuals, seen = np.full(draws.expected.shape, np.nan), problem.observed.periods
    expected = problem.observed.given_the_past(draws.expected, draws.parameters, counts)
    scale = problem.observed.fitted_scale(draws.parameters)
    residuals[:, seen] = problem.observed.noise.residuals(counts[..., seen], expected[:, seen], scale)
    return residuals


def autocorrelation(residuals: Array) -> Array:
    """The lag-1 autocorrelation along the last axis, ignoring NaN."""
    centred = residuals - np.nanmean(residuals, axis=-1, keepdims=True)
    return np.nansum(centred[..., 1:] * centred[..., :-1], axis=-1) / np.nansum(centred**2, axis=-1)


def variance_change_points(residuals: Array) -> tuple[Array, Array]:
    """Test each cut of (draw, observation) residuals for a change in variance, giving two (draw, cut) arrays.

    They are twice the log of the normal likelihood ratio for two variances against one, and the standard deviation
    after the cut over that before. The first cut leaves SHORTEST_STRETCH before it.
    """
    count, sums = residuals.shape[1], np.cumsum(residuals**2 + 1e-6, axis=1)
    cuts, total = np.arange(SHORTEST_STRETCH, count - SHORTEST_STRETCH + 1), sums[:, -1:]
    before, after = sums[:, cuts - 1] / cuts, (total - sums[:, cuts - 1]) / (count - cuts)
    statistic = count * np.log(total / count) - cuts * np.log(before) - (count - cuts) * np.log(after)
    return statistic, np.sqrt(after / before)


def _dispersion_change(problem: Problem, real: Array, fake: Array, seen: Array) -> dict[str, object]:
    """Test for a change in dispersion. Each replicate gives its likeliest change too, to allow for searching dates."""
    if len(seen) < 3 * SHORTEST_STRETCH:
        return {}
    (statistic, ratios), (replicated, _) = (variance_change_points(each[:, seen]) for each in (real, fake))
    cut = int(statistic.mean(axis=0).argmax())
    return {
        "dispersion_change": np.median(ratios[:, cut]),
        "dispersion_change_p": np.mean(replicated.max(axis=1) > statistic.max(axis=1)),
        "dispersion_change_date": problem.series.starts[seen[cut + SHORTEST_STRETCH]],
    }


def coverage(counts: Array, replicated: Array, level: float) -> float:
    """The share of the counts within that central interval of their replicates."""
    low, high = np.quantile(replicated, [0.5 - level / 2, 0.5 + level / 2], axis=0)
    return float(np.mean((low <= counts) & (counts <= high)))


def variance_explained(counts: Array, expected: Array) -> float:
    """One minus the squared error over that of a flat line. Negative is worse than flat."""
    spread = ((counts - counts.mean()) ** 2).sum()
    return float(1 - ((counts - expected) ** 2).sum() / spread) if spread else 0.0


def _rival(problem: Problem, seen: Array) -> Rival:
    """A logistic curve fitted as a rival to the model, with a season if there are two years to tell them apart."""
    series, counts = problem.series, problem.series.counts[seen]
    harmonics = min(HARMONICS, (series.per_year - 1) // 2) * (len(seen) >= 2 * series.per_year)
    fitted = logistic_fit(seen / series.per_year, counts, problem.observed.completeness[seen], harmonics)
    return Rival(variance_explained=variance_explained(counts, fitted), has_a_season=bool(harmonics))


def predictive_checks(problem: Problem, draws: Evaluation, replicated: Array, outliers: Array) -> Checks:
    """The posterior predictive checks of the cases, without the periods that were taken for `outliers`."""
    seen = np.setdiff1d(problem.observed.periods, outliers)
    counts = problem.series.counts[seen]
    real, fake = (residuals_of(problem, draws, each) for each in (problem.series.counts, replicated))
    real[:, outliers] = fake[:, outliers] = np.nan
    squares, fake_squares = (np.nanmean(each**2, axis=1) for each in (real, fake))
    return Checks(
        variance_explained=variance_explained(counts, np.median(draws.expected[:, seen], axis=0)),
        coverage_50=coverage(counts, replicated[:, seen], 0.5),
        coverage_95=coverage(counts, replicated[:, seen], 0.95),
        dispersion=squares.mean() / fake_squares.mean(),
        dispersion_p=np.mean(fake_squares > squares),
        autocorrelation=autocorrelation(real).mean(),
        autocorrelation_p=float(np.mean(autocorrelation(fake) > autocorrelation(real))),
        rival=_rival(problem, seen),
        **_dispersion_change(problem, real, fake, seen),
    )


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
