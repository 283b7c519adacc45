"""Thin, curved ridges of a posterior: finding one, proposing along it, and checking that it was followed to its ends.

Where the data fix only a combination of parameters, such as a product, any straight step of useful length leaves the
ridge. So a step is proposed along the ridge, and the directions across it are then fitted again by Gauss-Newton, and
drawn from the normal distribution that this gives (after Tjelmeland and Hegstad, 2001).
"""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.inference.descent import RIDGE, descend, precisions_at, usual_steps
from malariafit.fitting.inference.mixture import Mixture
from malariafit.fitting.inference.proposal import fitted_mixture_for, thinned, within_mixture
from malariafit.fitting.inference.reparameterisation import spread_out
from malariafit.fitting.inference.target import Target, unscaled

SITES = 24  # draws at which the directions across the ridge are found
THIN = 2000.0  # the posterior's variance along such a direction, over the variance at one place; 1 for a normal
TIGHT = 30.0  # the precision, over the prior's, of a direction that is fitted again
REFITTING_STEPS = 6
MOST_STARTS = 1000  # draws from which a refit may start
BEYOND = 0.25  # standard deviations past the outermost draw
UNEXPLORED = 0.02  # the marginal density there, over that at the median; for a normal it is under 0.005


@dataclass(frozen=True)
class Frame:
    """Orthonormal axes that are right for one place on the ridge. They serve wherever they still cross it."""

    axes: Array  # as rows
    across: Array  # whether each is fitted again
    mixture: Mixture  # of the posterior, along the others


@dataclass(frozen=True)
class Ridge:
    frames: list[Frame]
    starts: Array  # draws

    def proposed(self, target: Target, points: Array, power: float, rng: np.random.Generator) -> tuple[Array, Array]:
        """Proposed points, and the log Hastings ratio: the density of the way back over that of the way there."""
        frame, count = self.frames[rng.integers(len(self.frames))], len(points)
        along, across, mixture = frame.axes[~frame.across], frame.axes[frame.across], frame.mixture
        here = points @ along.T
        distances = mixture.squared_distances(here)
        shares, density_here = mixture.membership(distances)
        there = within_mixture(mixture, here, distances, shares, rng)
        density_there = mixture.membership(mixture.squared_distances(there))[1]

        # Each refit depends on the place along the ridge alone, so the way back is exactly what would be proposed.
        places, known = np.vstack([here, there]), self.starts @ along.T
        scaled, known = places / known.std(axis=0), known / known.std(axis=0)
        nearest = self.starts[((known**2).sum(axis=1) - 2 * scaled @ known.T).argmin(axis=1)]
        guesses = places @ along + nearest @ across.T @ across
        fitted = descend(lambda batch, _: target.residuals(batch), guesses, frame.across, REFITTING_STEPS, frame.axes)
        precisions = fitted.precisions[:, frame.across][:, :, frame.across] + RIDGE * np.eye(len(across))
        sizes, turns = np.linalg.eigh(power * precisions)
        sizes, means = np.maximum(sizes, RIDGE), fitted.points @ across.T

        noise = rng.standard_normal((count, len(across)))
        drawn = means[count:] + np.einsum("wij,wj->wi", turns[count:], noise / np.sqrt(sizes[count:]))
        back = np.einsum("wij,wi->wj", turns[:count], points @ across.T - means[:count]) * np.sqrt(sizes[:count])
        volumes = np.log(sizes[:count] / sizes[count:]).sum(axis=1)
        ratio = density_here - density_there + (volumes + (noise**2 - back**2).sum(axis=1)) / 2
        return there @ along + drawn @ across, ratio


def ridge_of(target: Target, draws: Array, however_thick: bool = False) -> Ridge | None:
    """The ridge that the (draw, dimension) `draws` lie on, if it is thin."""
    curved = unscaled(target) & ~target.nearly_normal
    if curved.sum() < 2:
        return None
    draws = thinned(draws, MOST_STARTS)
    sites = draws[spread_out((draws / (draws.std(axis=0) + 1e-12))[:, curved], SITES)]
    variances, directions = np.linalg.eigh(np.linalg.inv(precisions_at(target, sites))[:, curved][:, :, curved])
    is_tight = variances < 1 / TIGHT
    spread = np.einsum("sia,ij,sja->sa", directions, np.cov(draws[:, curved].T), directions)
    if not however_thick and np.median((is_tight * spread / np.abs(variances)).max(axis=1)) < THIN:
        return None

    mixture, frames = fitted_mixture_for(draws), []
    for site_directions, tight in zip(directions, is_tight, strict=True):
        axes, across = np.eye(draws.shape[1]), target.nearly_normal.copy()
        axes[np.ix_(curved, curved)], across[curved] = site_directions.T, tight
        if across.any() and not across.all():
            along = axes[~across]
            marginal = Mixture(mixture.weights, mixture.centres @ along.T, along @ mixture.covariances @ along.T)
            frames.append(Frame(axes, across, marginal))
    return Ridge(frames, draws) if frames else None


def stops_short(target: Target, draws: Array) -> bool:
    """Whether the posterior goes on past the outermost draws, in any dimension that is not nearly normal.

    Each is held in turn at its median, and just past either end. The others are fitted again, and Laplace's
    approximation then gives the marginal density there, by a route that owes nothing to the sampler's moves.
    """
    free = unscaled(target)
    for index in np.flatnonzero(free & ~target.nearly_normal) if free.sum() > 1 else []:
        others, ordered = free & (np.arange(len(free)) != index), draws[draws[:, index].argsort()]
        points = ordered[[len(draws) // 2, 0, -1]]
        points[:, index] += BEYOND * draws[:, index].std() * np.array([0, -1, 1])
        points[:, ~free] = np.median(draws[:, ~free], axis=0)
        fitted = descend(lambda batch, _: target.residuals(batch), points, others, usual_steps(target)).points
        volumes = np.linalg.slogdet(precisions_at(target, fitted)[:, others][:, :, others])[1]
        middle, *ends = target.log_posterior(fitted) - volumes / 2
        if np.isfinite(middle) and max(ends) > middle + np.log(UNEXPLORED):
            return True
    return False
