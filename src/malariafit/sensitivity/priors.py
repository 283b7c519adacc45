"""How far an outcome would move under other priors, by reweighting the posterior's draws."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values

SHIFT = 1.0  # standard deviations
# Under a prior this much wider, the weights' variance is finite for any bounded likelihood only below the root of 2.
WIDENING = 1.25


@dataclass(frozen=True)
class Reweighted:
    parameter: str
    change: str  # "lower", "higher" or "wider"
    lower: float
    median: float
    upper: float
    effective_draws: float


def prior_sensitivity(z_scores: Values, outcome: Array) -> list[Reweighted]:
    """`z_scores` are each parameter's draws, on the scale on which its prior is standard normal."""
    results = []
    for name, z_score in z_scores.items():
        log_weights = {
            "lower": -SHIFT * z_score,
            "higher": SHIFT * z_score,
            "wider": z_score**2 / 2 * (1 - WIDENING**-2),
        }
        for change, logs in log_weights.items():
            weights = np.exp(logs - logs.max())
            lower, median, upper = weighted_quantiles(outcome, weights, [0.025, 0.5, 0.975])
            results.append(Reweighted(name, change, lower, median, upper, weights.sum() ** 2 / (weights**2).sum()))
    return results


def weighted_quantiles(values: Array, weights: Array, levels: list[float]) -> list[float]:
    order = np.argsort(values)
    shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(levels, shares, values[order]).tolist()
