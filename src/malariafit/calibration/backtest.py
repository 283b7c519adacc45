"""Rolling-origin backtests: refit on the past alone, forecast, and score against a simple baseline."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.convergence import Convergence, walker_after_walker
from malariafit.calibration.forecast import forecast, horizon
from malariafit.calibration.least_squares import least_squares
from malariafit.calibration.problem import Problem
from malariafit.calibration.sampler import sampling
from malariafit.calibration.settings import SamplerSettings
from malariafit.models.model import Model

DRAWS = 1500
# Scores need the bulk of the posterior, not its tails, so a refit stops sooner than a fit.
LARGEST_RHAT = 1.05
FEWEST_EFFECTIVE = 200
STEPS = 600


@dataclass(frozen=True)
class Backtest:
    """Arrays over the forecast periods that have a count. Scores are CRPS on log(1 + cases)."""

    origin: int  # the number of periods that the refit saw
    periods: Array
    quantiles: Array  # (5%, 50%, 95%) of the forecast
    crps: Array
    baseline_crps: Array
    covered: Array
    baseline_covered: Array
    convergence: Convergence

    @property
    def settled(self) -> bool:
        return self.convergence.rhat < LARGEST_RHAT and self.convergence.ess >= FEWEST_EFFECTIVE


def crps(draws: Array, truth: Array) -> Array:
    """The continuous ranked probability score of (draw, period) samples (Gneiting and Raftery, 2007)."""
    count = len(draws)
    return np.abs(draws - truth).mean(axis=0) - (2 * np.arange(count) - count + 1) @ np.sort(draws, axis=0) / count**2


def baseline(past: Array, per_year: int, ahead: int, rng: np.random.Generator) -> Array:
    """Draws of log(1 + cases): seasonal naive, or drift for annual data, each with resampled past changes."""
    logs = np.log1p(past)
    changes = logs[per_year:] - logs[:-per_year]
    changes = changes[np.isfinite(changes)]
    if not changes.size:
        return np.full((1, ahead), np.nan)
    drift = changes.mean() if per_year == 1 else 0.0
    either = np.concatenate([changes - drift, drift - changes])
    if per_year == 1:
        return logs[-1] + np.cumsum(drift + rng.choice(either, (DRAWS, ahead)), axis=1)
    return np.maximum(logs[-per_year:][:ahead] + either[:, None], 0)


def origins(problem: Problem, count: int) -> list[int]:
    """A year apart (two for annual data), from the end, each leaving two years (six) to fit."""
    length, per_year = len(problem.series.cases), problem.series.per_year
    step, fewest = (per_year, 2 * per_year) if per_year > 1 else (2, 6)
    return [
        origin for back in range(count, 0, -1) if (problem.observed < (origin := length - back * step)).sum() >= fewest
    ]


def backtest(model: Model, full: Problem, origin: int, sampler: SamplerSettings, seed: int) -> Backtest:
    series, past = full.series, full.series.part(slice(origin))
    labels = {past.label(index) for index in range(origin)}
    settings = full.settings.model_copy(update={"exclude": [p for p in full.settings.exclude if p in labels]})
    problem, rng = Problem(model, past, settings), np.random.default_rng([seed, 5, origin])
    optima = least_squares(problem, min(sampler.starts, 4), seed).optima
    *_, (progress, verdict) = sampling(problem, optima, sampler.model_copy(update={"max_steps": STEPS}), seed)
    assert verdict
    points = walker_after_walker(progress.chains).reshape(-1, len(problem.names))
    ahead = min(horizon(problem), len(series.cases) - origin)
    counts = np.where(np.isin(np.arange(len(series.cases)), full.observed), series.counts, np.nan)
    ours = np.log1p(forecast(problem, problem.evaluate(rng.permutation(points)[:DRAWS]).named, rng).counts[:, :ahead])
    simple, truth = baseline(counts[:origin], series.per_year, ahead, rng), np.log1p(counts[origin : origin + ahead])
    scored = np.isfinite(truth) & np.isfinite(simple[0])
    ours, simple, truth = ours[:, scored], simple[:, scored], truth[scored]

    def covered(draws: Array) -> Array:
        return (np.quantile(draws, 0.05, axis=0) <= truth) & (truth <= np.quantile(draws, 0.95, axis=0))

    quantiles = np.expm1(np.quantile(ours, [0.05, 0.5, 0.95], axis=0))
    periods = origin + np.flatnonzero(scored)
    return Backtest(
        origin, periods, quantiles, crps(ours, truth), crps(simple, truth), covered(ours), covered(simple), verdict
    )
