"""Observation models for the number positive out of a number examined. What is expected is that number's mean."""

import numpy as np
from scipy.special import betaln, gammaln, xlog1py, xlogy

from malariafit.arrays import Array
from malariafit.observation.noise import Noise, signed_root

NEVER_CERTAIN = 1e-12
SCALES = {"binomial": None, "beta_binomial": "clustering"}  # the intra-cluster correlation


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
