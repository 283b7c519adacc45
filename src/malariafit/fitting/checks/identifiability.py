"""What the counts can and cannot tell: prior against posterior, and profiles."""

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.inference.descent import descend
from malariafit.fitting.inference.target import unscaled
from malariafit.fitting.problem import Problem

IDENTIFIED, PARTLY_IDENTIFIED = 0.75, 0.25  # shares of the prior's variance that the data removed
MOVED = 0.75  # standard deviations of the prior
PROFILE_POINTS = 11
FLAT = 0.25  # a change in deviance
PRIOR_DOMINATED, IN_COMBINATION = "just the prior", "only in combination"
PIN = 30.0  # the weight that holds the profiled parameter, for one standard deviation of its posterior


def posterior_contraction(prior_z_scores: Array, posterior_z_scores: Array) -> tuple[float, str]:
    """The share of the prior's variance that the data removed, and that in words."""
    contraction = float(1 - posterior_z_scores.var() / prior_z_scores.var())
    moved = abs(posterior_z_scores.mean() - prior_z_scores.mean()) / prior_z_scores.std()
    if contraction >= IDENTIFIED:
        return contraction, "learned from the data"
    if contraction >= PARTLY_IDENTIFIED or moved >= MOVED:
        return contraction, "partly learned"
    return contraction, PRIOR_DOMINATED


def is_flat(profile: tuple[Array, Array], draws: Array) -> bool:
    """Whether a profile is flat over the 95% posterior interval, at whose ends an identified one has risen by 3.84."""
    values, rises = (each[profile[0].argsort()] for each in profile)
    return bool(np.ptp(np.interp(np.quantile(draws, np.linspace(0.025, 0.975, 20)), values, rises)) < FLAT)


def profiles(problem: Problem, names: list[str], best: Array, draws: Array) -> dict[str, tuple[Array, Array]]:
    """For each name, values and the rise in deviance when all else is refitted.

    The parameter's own prior is left out. The others' informative priors stay, or the trend would absorb anything.
    The noise and trend scales are held at their estimates.
    """
    columns, z_scores = [problem.names.index(name) for name in names], problem.evaluate(draws).z_scores
    held = np.repeat(columns, PROFILE_POINTS)
    targets = np.concatenate([_profile_grid(z_scores[:, column]) for column in columns])
    spreads = z_scores[:, held].std(axis=0).clip(1e-9)
    informative = problem.informative * (np.arange(len(problem.names)) != held[:, None])

    def pinned(points: Array, which: Array) -> Array:
        evaluation = problem.evaluate(points)
        miss = (evaluation.z_scores[np.arange(len(which)), held[which]] - targets[which]) / spreads[which]
        residuals = problem.residuals_of(evaluation, informative[which])
        return np.column_stack([residuals, PIN * np.nan_to_num(miss, nan=1e4)])

    starts = draws[np.abs(z_scores[:, held] - targets).argmin(axis=0)]
    starts[:, problem.scales] = best[problem.scales]
    steps, everyone = 7 if problem.forcing.names else 30, np.arange(len(held))
    found = descend(pinned, starts, unscaled(problem), steps)
    fitted, squares = found.points, found.squares
    # Each point is refitted from its neighbours' optima too, and keeps the best.
    for shift in (-1, 1):
        beside = np.clip(np.arange(PROFILE_POINTS) + shift, 0, PROFILE_POINTS - 1)
        trial = descend(pinned, fitted[everyone.reshape(len(names), -1)[:, beside].ravel()], unscaled(problem), steps)
        fitted = np.where((trial.squares < squares)[:, None], trial.points, fitted)
        squares = np.minimum(trial.squares, squares)

    parameters = problem.evaluate(fitted).parameters
    deviances = (pinned(fitted, everyone)[:, :-1] ** 2).sum(axis=1).reshape(len(names), -1)
    return {
        name: (parameters[name].reshape(len(names), -1)[row], deviances[row] - deviances[row].min())
        for row, name in enumerate(names)
    }


def _profile_grid(z_scores: Array) -> Array:
    """A grid of z-scores, 3.5 posterior standard deviations each way, but within 2.5 of 0 if the posterior is."""
    middle, spread = np.median(z_scores), z_scores.std()
    low = max(middle - 3.5 * spread, min(-2.5, middle - spread))
    high = min(middle + 3.5 * spread, max(2.5, middle + spread))
    return np.linspace(low, high, PROFILE_POINTS)
