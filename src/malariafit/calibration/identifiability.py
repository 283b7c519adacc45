"""What the counts can and cannot tell: profiles, prior against posterior, and the pull of each prior on R0."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.least_squares import conditional_optima, penalised, residuals
from malariafit.calibration.problem import Evaluation, Problem

PROFILE_POINTS = 11
PIN = 30.0  # the weight that holds the profiled parameter's score


@dataclass(frozen=True)
class Shifted:
    parameter: str
    change: str
    quantiles: tuple[float, float, float]  # 2.5%, 50%, 97.5%
    effective_draws: float


def prior_draws(problem: Problem, count: int, rng: np.random.Generator) -> Evaluation:
    """Draws from the prior as the constraints leave it; fewer than `count` where they cut it."""
    points = problem.points_from(rng.standard_normal((count, len(problem.names))))
    return problem.evaluate(points[problem.evaluate(np.nan_to_num(points)).violation < 1e-9])


def learning(prior_scores: Array, posterior_scores: Array) -> tuple[float, str]:
    """The share of the prior's variance that the data removed, and that in words."""
    contraction = float(1 - posterior_scores.var() / prior_scores.var())
    moved = abs(posterior_scores.mean() - prior_scores.mean()) / prior_scores.std()
    if contraction >= 0.75:
        return contraction, "learned from the data"
    return contraction, "partly learned" if contraction >= 0.25 or moved >= 0.75 else "just the prior"


def profiles(problem: Problem, names: list[str], best: Array, draws: Array) -> dict[str, tuple[Array, Array]]:
    """For each name, values and the rise in deviance when all else is refitted.

    The parameter's own prior is left out. The others' informative priors stay, or the trend would absorb anything.
    The noise and trend scales are held at their estimates.
    """
    columns, scores = [problem.names.index(name) for name in names], problem.evaluate(draws).scores
    grids = []
    for column in columns:
        middle, spread = np.median(scores[:, column]), scores[:, column].std()
        low, high = np.clip(
            middle + 3.5 * spread * np.array([-1, 1]), min(-2.5, middle - spread), max(2.5, middle + spread)
        )
        grids.append(np.linspace(low, high, PROFILE_POINTS))
    held, targets = np.repeat(columns, PROFILE_POINTS), np.concatenate(grids)
    pulled = penalised(problem) * (np.arange(len(problem.names)) != held[:, None])

    def pinned(evaluation: Evaluation, owners: Array) -> Array:
        miss = evaluation.scores[np.arange(len(owners)), held[owners]] - targets[owners]
        return np.column_stack([residuals(problem, evaluation, pulled[owners]), PIN * np.nan_to_num(miss, nan=1e4)])

    starts = draws[np.abs(scores[:, held] - targets).argmin(axis=0)]
    starts[:, problem.scales] = best[problem.scales]
    free = np.tile(~np.isin(np.arange(len(best)), problem.scales), (len(held), 1))
    # Each point is refitted from its own start, then from its neighbours' optima, and keeps the best.
    own, steps = np.arange(len(held)), 7 if problem.forcing.names else 30
    grid, fitted = own.reshape(len(names), -1), conditional_optima(problem, starts, free, steps, pinned)[0]
    for neighbours in (grid[:, np.r_[0, : PROFILE_POINTS - 1]], grid[:, np.r_[1:PROFILE_POINTS, -1]]):
        trial = conditional_optima(problem, fitted[neighbours.ravel()], free, steps, pinned)[0]
        misfit, before = ((pinned(problem.evaluate(each), own) ** 2).sum(axis=1) for each in (trial, fitted))
        fitted = np.where((misfit < before)[:, None], trial, fitted)
    found = problem.evaluate(fitted)
    deviances = (pinned(found, own)[:, :-1] ** 2).sum(axis=1).reshape(len(names), -1)
    return {
        name: (found.named[name].reshape(len(names), -1)[row], deviances[row] - deviances[row].min())
        for row, name in enumerate(names)
    }


def weighted_quantiles(values: Array, weights: Array) -> tuple[float, float, float]:
    order = np.argsort(values)
    shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    low, middle, high = np.interp([0.025, 0.5, 0.975], shares, values[order]).tolist()
    return low, middle, high


def prior_sensitivity(scores: dict[str, Array], outcome: Array) -> list[Shifted]:
    """The outcome had each prior been centred one standard deviation away, or 1.5 times as wide, by reweighting."""
    results = []
    for name, score in scores.items():
        changes = {"lower": -score, "higher": score, "wider": score**2 / 2 * (1 - 1 / 1.5**2)}
        for change, logs in changes.items():
            weights = np.exp(logs - logs.max())
            results.append(
                Shifted(name, change, weighted_quantiles(outcome, weights), weights.sum() ** 2 / (weights**2).sum())
            )
    return results
