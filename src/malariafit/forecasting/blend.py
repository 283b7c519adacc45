"""The model's forecast and the smoother's, averaged quantile by quantile on log(1 + cases)."""

import numpy as np
from scipy.special import ndtri

from malariafit.arrays import Array
from malariafit.forecasting.smoother import Smoothed

MODELS_SHARE = 0.5
USUAL_SPREAD = 0.6  # of a month's log(1 + cases)
LASTING = 0.5  # the correlation of the smoother's errors half a year apart, when it stands alone


def blended(counts: Array, smoothed: Smoothed, per_year: int, rng: np.random.Generator) -> Array:
    """Each of the model's (draw, period) `counts` keeps its rank, so a draw is still one course of events."""
    ranks = (counts + rng.random(counts.shape) / 2).argsort(axis=0).argsort(axis=0)  # ties fall at random
    theirs = _at(smoothed, ndtri((ranks + 0.5) / len(counts)))
    logs = MODELS_SHARE * np.log1p(counts) + (1 - MODELS_SHARE) * theirs
    return np.expm1(_moderated(logs) if per_year <= 12 else logs).round()  # weeks do stay wild


def _moderated(logs: Array) -> Array:
    """After wild years the next is calmer, as a rule. So a wide spread goes half-way back to the usual, in logs."""
    centre, spread = np.median(logs, axis=0), np.maximum(logs.std(axis=0), USUAL_SPREAD)
    return centre + (logs - centre) * np.sqrt(USUAL_SPREAD / spread)


def alone(smoothed: Smoothed, draws: int, per_year: int, rng: np.random.Generator) -> Array:
    """Draws of counts from the smoother, for where the model cannot be fitted."""
    scores, kept = rng.standard_normal((draws, len(smoothed.centre))), LASTING ** (2 / per_year)
    for period in range(1, scores.shape[1]):
        scores[:, period] = kept * scores[:, period - 1] + np.sqrt(1 - kept**2) * scores[:, period]
    return np.expm1(_at(smoothed, scores)).round()


def _at(smoothed: Smoothed, scores: Array) -> Array:
    return np.maximum(smoothed.centre + smoothed.spread * scores, 0)
