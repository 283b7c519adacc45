"""The compact model's own error, as measured against an individual-based simulator. docs/programme.md gives it."""

import numpy as np

from malariafit.arrays import Array, Values, batch_size
from malariafit.fitting.problem import Problem
from malariafit.planning.seeds import z_scores

IN_EFFECTS = 0.2  # the spread of the log of a plan's effect
IN_EPISODES = 0.25  # and of the log of all episodes


def error_z_scores(seed: int, kind: str, location: str, count: int) -> Array:
    """Z-scores of the model's error. Half of their variance is shared by all places, and half is local."""
    shared, local = z_scores(seed, f"error in {kind}", count), z_scores(seed, f"error in {kind} at {location}", count)
    return (shared + local) / np.sqrt(2)


def stretched(ratios: Array, errors: Array) -> Array:
    """(plan, draw) ratios to business as usual, with each draw's effects scaled by its error. Their order is kept."""
    stretch = np.exp(IN_EFFECTS * errors)
    return np.where(ratios < 1, np.minimum(ratios, 1) ** stretch, 1 + (ratios - 1) * stretch)


def true_over_modelled(problem: Problem, parameters: Values, seed: int) -> Array:
    """Real episodes for each of the model's.

    The counts fix only the product of this and the share reported, and `reporting` is that product. Where it came out
    high or low, this takes the part that its variance is of the whole prior's.
    """
    errors = error_z_scores(seed, "episodes", problem.series.location, batch_size(parameters))
    prior = problem.priors.get("reporting")
    if prior and prior.family == "lognormal":
        correlation = min(IN_EPISODES / prior.b, 1.0)
        errors = correlation * prior.z_score(parameters["reporting"]) + np.sqrt(1 - correlation**2) * errors
    return np.exp(IN_EPISODES * errors)
