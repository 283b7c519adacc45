"""Observation models: how a count varies about its expected value."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln, xlog1py, xlogy

from malariafit.arrays import Array

NEVER_CERTAIN = 1e-12
SCALES = {"binomial": None, "beta_binomial": "clustering"}  # the intra-cluster correlation
_HALF_LOG_TWO_PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class Noise:
    """An observation model. Its functions take counts, expected values and the scale, which broadcast."""

    label: str
    scale: str | None  # the name of its parameter
    log_density: Callable[[Array, Array, Array], Array]
    residuals: Callable[[Array, Array, Array], Array]  # their squares sum to the deviance
    draw: Callable[[np.random.Generator, Array, Array], Array]
    measure: str  # likelihoods compare only between densities of the same measure
    is_about_mean: bool = True


def _negative_binomial(y: Array, mean: Array, spread: Array) -> Array:
    size = np.maximum(spread, 1e-4) ** -2
    constant = gammaln(y + size) - gammaln(size) - gammaln(y + 1)
    ratio = mean / size
    return constant + y * np.log(ratio) - (y + size) * np.log(1 + ratio)


def signed_root(deviance: Array, y: Array, mean: Array) -> Array:
    return np.sign(y - mean) * np.sqrt(np.maximum(2 * deviance, 0))


def _negative_binomial_residuals(y: Array, mean: Array, spread: Array) -> Array:
    size = spread**-2
    return signed_root(xlogy(y, y / mean) - (y + size) * np.log1p((y - mean) / (mean + size)), y, mean)


def _poisson_draw(rng: np.random.Generator, mean: Array) -> Array:
    return rng.poisson(np.minimum(mean, 1e15)).astype(float)


NOISES = {
    "negative_binomial": Noise(
        "negative binomial",
        "overdispersion",
        _negative_binomial,
        _negative_binomial_residuals,
        lambda rng, mean, spread: _poisson_draw(rng, rng.gamma(spread**-2, mean * spread**2)),
        "counts",
    ),
    "poisson": Noise(
        "Poisson",
        None,
        lambda y, mean, _: y * np.log(mean) - mean - gammaln(y + 1),
        lambda y, mean, _: signed_root(xlogy(y, y / mean) - y + mean, y, mean),
        lambda rng, mean, _: _poisson_draw(rng, mean),
        "counts",
    ),
    "lognormal": Noise(
        "log-normal",
        "noise_sd",
        lambda y, median, sd: -((np.log(y / median) / sd) ** 2) / 2 - np.log(sd * y) - _HALF_LOG_TWO_PI,
        lambda y, median, sd: np.log(y / median) / sd,
        lambda rng, median, sd: rng.lognormal(np.log(median), sd),
        "continuous",
        is_about_mean=False,
    ),
    "gaussian": Noise(
        "Gaussian",
        "noise_sd",
        lambda y, mean, sd: -(((y - mean) / sd) ** 2) / 2 - np.log(sd) - _HALF_LOG_TWO_PI,
        lambda y, mean, sd: (y - mean) / sd,
        lambda rng, mean, sd: rng.normal(mean, sd),
        "continuous",
    ),
}


def sampling_noise(kind: str, examined: Array) -> Noise:
    def share(mean: Array) -> Array:
        return np.clip(mean / examined, NEVER_CERTAIN, 1 - NEVER_CERTAIN)

    def ways(y: Array) -> Array:
        return gammaln(examined + 1) - gammaln(y + 1) - gammaln(examined - y + 1)

    def kernel(y: Array, mean: Array) -> Array:
        return xlogy(y, share(mean)) + xlog1py(examined - y, -share(mean))

    def residuals(y: Array, mean: Array, _: Array) -> Array:
        return signed_root(kernel(y, y) - kernel(y, mean), y, mean)

    def shapes(mean: Array, correlation: Array) -> tuple[Array, Array]:
        size = 1 / np.clip(correlation, 1e-8, 1 - 1e-8) - 1
        return size * share(mean), size * (1 - share(mean))

    def beta_binomial(y: Array, mean: Array, correlation: Array) -> Array:
        a, b = shapes(mean, correlation)
        return ways(y) + betaln(y + a, examined - y + b) - betaln(a, b)

    def drawn(rng: np.random.Generator, shares: Array) -> Array:
        return rng.binomial(np.round(examined).astype(int), shares).astype(float)

    if kind == "binomial":
        return Noise(
            "binomial",
            SCALES[kind],
            lambda y, mean, _: ways(y) + kernel(y, mean),
            residuals,
            lambda rng, mean, _: drawn(rng, share(mean)),
            "counts",
        )
    return Noise(
        "beta-binomial",
        SCALES[kind],
        beta_binomial,
        lambda y, mean, correlation: residuals(y, mean, correlation) / np.sqrt(1 + (examined - 1) * correlation),
        lambda rng, mean, correlation: drawn(rng, rng.beta(*shapes(mean, correlation))),
        "counts",
    )
