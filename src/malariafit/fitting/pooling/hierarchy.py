"""The hierarchical model over places: a multivariate random-effects meta-analysis of their likelihoods.

Each quantity is taken as a z-score under its prior without pooling. In place i, quantity j is

    z[i, j] ~ normal(mean[j] + slope * covariate[i, j], spread[j]).

Given the spreads, everything is normal, so the places' own values, the means and the slope are integrated out exactly.
The spreads are drawn by importance sampling, from a t distribution about their posterior mode.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax
from scipy.stats import multivariate_t

from malariafit.arrays import Array

SLOPE_SD = 0.1
PROPOSALS, TAILS = 1500, 15  # of the spreads, and the degrees of freedom of their distribution
STEP = 0.1  # in the log of a spread, for the curvature


@dataclass(frozen=True)
class NormalLikelihood:
    """The log likelihood linear @ z - z @ precision @ z / 2, up to a constant. Both are 0 where counts say nothing."""

    precision: Array  # (..., quantity, quantity)
    linear: Array  # (..., quantity)

    @classmethod
    def from_posterior(cls, mean: Array, covariance: Array, effective_draws: float) -> Self:
        """The likelihood implied by a normal posterior of z-scores, whose prior was standard normal.

        The inverse of a sample covariance is too large, by the factor of an inverse Wishart's mean. A posterior that
        comes out wider than its prior in some direction is taken as only shifted in it.
        """
        identity, debiased = np.eye(len(mean)), max(1 - (len(mean) + 1) / effective_draws, 0.5)
        gains, axes = np.linalg.eigh(debiased * np.linalg.inv(covariance) - identity)
        precision = axes * np.maximum(gains, 0) @ axes.T
        return cls(precision, (precision + identity) @ mean)

    def in_terms_of(self, slopes: Array, offsets: Array) -> Self:
        """The likelihood as a function of other coordinates y, where z = slopes @ y + offsets."""
        return type(self)(slopes.T @ self.precision @ slopes, slopes.T @ (self.linear - self.precision @ offsets))


class Hyperprior(NamedTuple):
    """A quantity's hyperprior, which splits a prior variance of about 1 between the mean and the places' spread."""

    mean_sd: float = 0.85
    spread_median: float = 0.45
    spread_log_sd: float = 0.5


@dataclass(frozen=True)
class Hyperparameters:
    """Draws from the posterior of the hyperparameters."""

    mean: Array  # (draw, quantity)
    spread: Array  # (draw, quantity)
    slope: Array  # (draw,)


@dataclass(frozen=True)
class Pooled:
    draws: Hyperparameters
    effective_draws: float  # of the importance sampling
    # (place, quantity): the distribution of each place's z-scores, given the counts of all the other places.
    prior_means: Array
    prior_sds: Array


@dataclass(frozen=True)
class _Coefficients:
    """The normal posterior of the means and then the slope, given the spreads. Any first axis is a place left out."""

    centre: Array
    covariance: Array
    log_evidence: Array  # of the spreads


class Hierarchy:
    """The hierarchical model, from `likelihoods` stacked by place and (place, quantity) `covariates`."""

    def __init__(
        self, likelihoods: NormalLikelihood, covariates: Array, has_covariate: Array, hyperpriors: Sequence[Hyperprior]
    ) -> None:
        places, self._size = covariates.shape
        self._likelihoods, self._has_covariate = likelihoods, has_covariate
        identities = np.broadcast_to(np.eye(self._size), (places, self._size, self._size))
        self._design = np.concatenate([identities, covariates[..., None]], axis=2)  # from coefficients to centres
        mean_sds, self._spread_medians, self._spread_log_sds = np.array(hyperpriors).T
        self._prior_precision = np.diag(np.append(mean_sds, SLOPE_SD) ** -2)

    def pooled(self, draws: int, rng: np.random.Generator) -> Pooled:
        proposal = self._proposal()
        log_spreads = proposal.rvs(PROPOSALS, random_state=rng).reshape(PROPOSALS, self._size)
        log_ratios = self._log_prior(log_spreads) - proposal.logpdf(log_spreads)
        spreads, given_all, log_evidences, means, variances = np.exp(log_spreads), [], [], [], []
        for spread in spreads:
            parts = self._marginals(spread)
            totals = [part.sum(axis=0) for part in parts]
            given_all.append(self._coefficients(*totals))
            others = self._coefficients(*(total - part for total, part in zip(totals, parts, strict=True)))
            log_evidences.append(others.log_evidence)
            means.append(_times(self._design, others.centre))
            variances.append((self._design @ others.covariance * self._design).sum(axis=2) + spread**2)

        weights = softmax(log_ratios + [each.log_evidence for each in given_all])
        without_each = softmax(log_ratios[:, None] + log_evidences, axis=0)[..., None]
        prior_means = (without_each * means).sum(axis=0)
        prior_variances = (without_each * (variances + (means - prior_means) ** 2)).sum(axis=0)
        rows = rng.choice(PROPOSALS, draws, p=weights)
        drawn = np.array([rng.multivariate_normal(given_all[row].centre, given_all[row].covariance) for row in rows])
        hyperparameters = Hyperparameters(drawn[:, :-1], spreads[rows], drawn[:, -1])
        return Pooled(hyperparameters, 1 / (weights**2).sum(), prior_means, np.sqrt(prior_variances))

    def _marginals(self, spread: Array) -> tuple[Array, Array, Array]:
        """Each place's log likelihood of the coefficients, with its own z-scores integrated out.

        It is a quadratic, given as its precision, its linear term and its constant.
        """
        precision, linear = self._likelihoods.precision, self._likelihoods.linear
        widening = np.eye(self._size) + precision * spread**2
        shrink = np.linalg.inv(widening)
        shrunk = _times(shrink, linear)
        constant = ((linear * spread**2 * shrunk).sum(axis=1) - np.linalg.slogdet(widening)[1]) / 2
        back = self._design.swapaxes(1, 2)
        of_coefficients, slopes = back @ shrink @ precision @ self._design, _times(back, shrunk)
        # The covariate is the log of the incidence, which rises one for one with the log of reporting. So a place's
        # density carries the Jacobian 1 - slope, here to second order; without it, its incidence would be used twice.
        of_coefficients[:, -1, -1] += self._has_covariate
        slopes[:, -1] -= self._has_covariate
        return of_coefficients, slopes, constant

    def _coefficients(self, precision: Array, linear: Array, constant: Array) -> _Coefficients:
        covariance = np.linalg.inv(precision + self._prior_precision)
        centre = _times(covariance, linear)
        log_evidence = constant + ((centre * linear).sum(axis=-1) + np.linalg.slogdet(covariance)[1]) / 2
        return _Coefficients(centre, (covariance + covariance.swapaxes(-1, -2)) / 2, log_evidence)

    def _log_prior(self, log_spreads: Array) -> Array:
        return -(((log_spreads - np.log(self._spread_medians)) / self._spread_log_sds) ** 2).sum(axis=-1) / 2

    def _negative_log_posterior(self, log_spread: Array) -> float:
        totals = (part.sum(axis=0) for part in self._marginals(np.exp(log_spread)))
        return -float(self._coefficients(*totals).log_evidence + self._log_prior(log_spread))

    def _proposal(self) -> multivariate_t:
        """The importance sampling proposal for the log spreads: Laplace's approximation, with longer tails."""
        at, start = self._negative_log_posterior, np.log(self._spread_medians)
        mode = minimize(at, start, method="L-BFGS-B", bounds=[(-6, 3)] * self._size, options={"eps": 1e-5}).x
        steps, curvature = STEP * np.eye(self._size), np.empty((self._size, self._size))
        for i, j in combinations_with_replacement(range(self._size), 2):
            both, apart = steps[i] + steps[j], steps[i] - steps[j]
            change = at(mode + both) + at(mode - both) - at(mode + apart) - at(mode - apart)
            curvature[i, j] = curvature[j, i] = change / (4 * STEP**2)
        precisions, axes = np.linalg.eigh(curvature)
        least_precision = self._spread_log_sds.max() ** -2 / 2
        return multivariate_t(mode, axes / np.maximum(precisions, least_precision) @ axes.T, df=TAILS)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
