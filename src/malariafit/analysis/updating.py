"""A stored posterior brought up to date with new counts: by importance sampling if that is sound, or else refitted."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from malariafit.analysis.forecasting import outlook
from malariafit.arrays import Array
from malariafit.fitting import least_squares, mcmc
from malariafit.fitting.inference.descent import MOST_AT_ONCE
from malariafit.fitting.problem import Problem
from malariafit.fitting.setup import DRAWS, SamplingSetup
from malariafit.results.fit import Calibration
from malariafit.results.forecast import ForecastRecord
from malariafit.results.records import Interval

LEAST_EFFECTIVE = 0.2  # of the stored draws. With the usual 3,072, a median is then good to 0.05 standard deviations
ENOUGH, MOST_SHIFTS = 0.5, 4


@dataclass(frozen=True)
class Updated:
    ahead: ForecastRecord
    parameters: dict[str, Interval]
    converged: bool
    effective_draws: float = np.nan  # of the reweighting
    refit: Calibration | None = None


def reweighted(setup: SamplingSetup, stored: Calibration) -> Updated | None:
    """The update by importance sampling, or None where the stored draws cannot stand for the new posterior.

    A draw's weight is its new density over its stored one. So revised counts, a longer history and the trend's
    shifted knots are all allowed for.
    """
    setup, posterior = setup.as_fitted(stored.record), stored.posterior
    problem, points = setup.problem(), posterior.points.reshape(-1, posterior.points.shape[2])
    is_comparable = problem.names == [name for name in posterior.draws if name != "r0"]
    if posterior.lp is None or not is_comparable or not (stored.record.converged or setup.preview):
        return None
    points, weights = _matched(problem, points, posterior.lp.ravel())
    if not (effective := _effective(weights)) >= LEAST_EFFECTIVE * len(points):
        return None
    rows = np.searchsorted(np.cumsum(weights), (np.arange(DRAWS) + 0.5) / DRAWS)  # systematic resampling
    return Updated(*_from_draws(setup, problem, points[rows]), stored.record.converged, effective)


def _matched(problem: Problem, stored: Array, log_densities: Array) -> tuple[Array, Array]:
    """The stored points, all shifted toward their weighted mean for as long as that helps; and their weights.

    This is moment matching (Paananen and others, 2021). A shift keeps each point's density, so the weights stay exact.
    """

    def weighed(points: Array) -> tuple[Array, Array]:
        parts = np.array_split(points, len(points) // MOST_AT_ONCE + 1)
        with np.errstate(invalid="ignore"):  # where no point is possible
            return points, softmax(np.concatenate([problem.log_posterior(part) for part in parts]) - log_densities)

    points, weights = weighed(stored)
    for _ in range(MOST_SHIFTS):
        if not _effective(weights) < ENOUGH * len(points):
            break
        shifted = weighed(points + weights @ points - points.mean(axis=0))
        if not _effective(shifted[1]) > _effective(weights):
            break
        points, weights = shifted
    return points, weights


def _effective(weights: Array) -> float:
    return float(1 / (weights**2).sum())


def refitted(setup: SamplingSetup, stored: Calibration | None) -> Updated:
    """The update by a new fit, under the stored fit's pooled priors and starting from its draws."""
    setup = setup.replaced(pooled_priors=stored.record.pooled_priors) if stored else setup
    optima = least_squares.run(setup)
    start = {name: draws.ravel() for name, draws in stored.posterior.draws.items()} if stored else None
    refit = mcmc.run(setup.as_fitted(optima), optima, start=start)
    setup, points = setup.as_fitted(refit.record), refit.posterior.thinned(DRAWS, setup.seed)[1]
    return Updated(*_from_draws(setup, setup.problem(), points), refit.record.converged, refit=refit)


def _from_draws(setup: SamplingSetup, problem: Problem, points: Array) -> tuple[ForecastRecord, dict[str, Interval]]:
    draws = problem.evaluate(points)
    ahead = outlook.of_draws(setup, problem, draws, {})
    return ahead, {name: Interval.of(draws.parameters[name]) for name in problem.priors}
