"""A posterior carried through some plans, with the model's own error and the observation noise.

That error was measured against an individual-based simulator: see docs/programme.md. Plans and hindcasts both come
from here, so a hindcast tests the very numbers that a plan shows.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from malariafit.arrays import Array, Values, batch_size
from malariafit.errors import MalariafitError
from malariafit.fitting.problem import Problem
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.projections.projector import Projector
from malariafit.planning.seeds import z_scores

IN_EFFECTS = 0.2  # the spread of the log of a plan's effect
IN_EPISODES = 0.25  # and of the log of all episodes


@dataclass(frozen=True)
class Projected:
    episodes: Array  # (plan, draw, period), as the model counts them
    share_under_five: Array  # of those
    fevers_per_episode: Array  # all fevers with parasites, of which the counts are a share
    failed_draws: int
    effect_errors: Array | None  # the z-scores of the model's error in effects, if that is carried

    @classmethod
    def of(cls, projector: Projector, plans: list[list[Campaign]], seed: int, with_model_error: bool) -> Self:
        """Project the `plans`, of which the first is business as usual."""
        found = np.stack([projector.by_kind(plan) for plan in plans], axis=1)
        rows, failed = _solved(found[0])
        episodes, (shares, fevers) = found[0][:, rows], found[1:, :, rows] / found[0][:, rows]
        if not with_model_error:
            return cls(episodes, shares, fevers, failed, None)
        errors = error_z_scores(seed, "effects", projector.process.series.location, episodes.shape[1])
        for part in (part for part in np.split(episodes, [projector.within.stop], axis=2) if part.size):
            totals = part[0].sum(axis=1) * stretched(part.sum(axis=2) / part[0].sum(axis=1), errors)
            by_period = part[0] * stretched(part / part[0], errors[:, None])  # little before any campaign
            part[:] = by_period * (totals / by_period.sum(axis=2))[..., None]
        return cls(episodes, shares, fevers, failed, errors)

    def in_periods(self, periods: slice) -> Self:
        by_period = self.episodes, self.share_under_five, self.fevers_per_episode
        episodes, shares, fevers = (each[..., periods] for each in by_period)
        return replace(self, episodes=episodes, share_under_five=shares, fevers_per_episode=fevers)

    @property
    def with_other_fevers(self) -> Array:
        return self.episodes * self.fevers_per_episode


def _solved(episodes: Array) -> tuple[Array, int]:
    """The draws to use, and how many failed. They stay paired across places, so the nearest stands in for a failure."""
    good = np.flatnonzero(np.isfinite(episodes).all(axis=(0, 2)))
    if not good.size:
        raise MalariafitError("the plans cannot be solved for any draw. Check the products and the priors.")
    nearest = np.abs(np.arange(episodes.shape[1])[:, None] - good).argmin(axis=1)
    return good[nearest], episodes.shape[1] - good.size


class Reporter:
    """Turns projected fevers with parasites into the counts that would be reported."""

    def __init__(self, problem: Problem, projector: Projector) -> None:
        self._projector, self._noise = projector, problem.observed.noise_ahead(projector.parameters)
        self._residual = np.nan_to_num(problem.last_ar1_residual(projector.parameters))

    def counts(self, fevers: Array, plan: list[Campaign], rng: np.random.Generator) -> Array:
        """Draws of the reported counts, from the `fevers` under a plan. Both are (draw, period)."""
        expected = np.maximum(fevers * self._projector.reporting(plan)[:, : fevers.shape[1]], 1e-12)
        return np.maximum(self._noise.draw(rng, expected, self._residual), 0)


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
