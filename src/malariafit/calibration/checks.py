"""Posterior predictive checks: could the fitted model have produced these counts?"""

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.results.summary import Checks


def replicates(problem: Problem, draws: Evaluation, rng: np.random.Generator) -> Array:
    return problem.observed.noise_at(draws.parameters).draw(rng, draws.expected, is_heeded=problem.observed.is_trusted)


def residuals_of(problem: Problem, draws: Evaluation, counts: Array) -> Array:
    """(draw, period): how far each count is from what those before it led one to expect. NaN where it is not fitted."""
    residuals, seen = np.full(draws.expected.shape, np.nan), problem.observed.periods
    expected, scale = (
        problem.observed.given_the_past(draws.expected, draws.parameters, counts),
        problem.observed.noise_at(draws.parameters).scale,
    )
    residuals[:, seen] = problem.observed.noise.residuals(counts[..., seen], expected[:, seen], scale)
    return residuals


def autocorrelation(residuals: Array, lag: int = 1) -> Array:
    centred = residuals - np.nanmean(residuals, axis=-1, keepdims=True)
    return np.nansum(centred[..., lag:] * centred[..., :-lag], axis=-1) / np.nansum(centred**2, axis=-1)


def variance_explained(counts: Array, expected: Array) -> float:
    """One minus the squared error over that of a flat line. Negative is worse than flat."""
    spread = ((counts - counts.mean()) ** 2).sum()
    return float(1 - ((counts - expected) ** 2).sum() / spread) if spread else 0.0


def predictive_checks(problem: Problem, draws: Evaluation, replicated: Array, outliers: Array) -> Checks:
    """Without the periods that were taken for `outliers`."""
    seen = np.setdiff1d(problem.observed.periods, outliers)
    counts = problem.series.counts[seen]
    real, fake = (residuals_of(problem, draws, each) for each in (problem.series.counts, replicated))
    real[:, outliers] = fake[:, outliers] = np.nan
    squares, fake_squares = (np.nanmean(each**2, axis=1) for each in (real, fake))

    def coverage(level: float) -> float:
        low, high = np.quantile(replicated[:, seen], [0.5 - level / 2, 0.5 + level / 2], axis=0)
        return float(np.mean((low <= counts) & (counts <= high)))

    return Checks(
        variance_explained=variance_explained(counts, np.median(draws.expected[:, seen], axis=0)),
        coverage_50=coverage(0.5),
        coverage_95=coverage(0.95),
        dispersion=squares.mean() / fake_squares.mean(),
        dispersion_p=np.mean(fake_squares > squares),
        autocorrelation=autocorrelation(real).mean(),
        autocorrelation_p=float(np.mean(autocorrelation(fake) > autocorrelation(real))),
    )
