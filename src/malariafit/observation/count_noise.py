"""The observation noise of a batch of counts: that of each count, and the AR(1) residuals that join them."""

from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.models.model import batch_size
from malariafit.observation.ar1 import AR1, MAX_PERSISTENCE
from malariafit.observation.noise import Noise

LARGEST_RESIDUAL = 30.0  # in the log. Under the most extreme noise that a prior allows, it would overflow


@dataclass(frozen=True)
class CountNoise:
    noise: Noise
    scale: Array  # (batch, 1), or (batch, period) if it changes at a date
    ar1: AR1 | None

    @classmethod
    def of(cls, noise: Noise, parameters: Values, per_year: int, scale: Array | None = None) -> "CountNoise":
        if scale is None:
            scale = parameters[noise.scale][:, None] if noise.scale else np.ones((batch_size(parameters), 1))
        if "streak_persistence" not in parameters:
            return cls(noise, scale, None)
        persistence = (MAX_PERSISTENCE * parameters["streak_persistence"][:, None]) ** (12 / per_year)
        return cls(noise, scale, AR1(persistence, parameters["streak_share"][:, None], scale, noise.is_about_mean))

    def in_periods(self, periods: Array | list[int]) -> "CountNoise":
        if self.scale.shape[1] == 1:
            return self
        scale = self.scale[:, periods]
        return replace(self, scale=scale, ar1=self.ar1 and replace(self.ar1, noise_sd=scale))

    def given_the_past(self, counts: Array, expected: Array) -> Array:
        """(batch, period): what is expected of each count, knowing those before it. NaN stands for none."""
        return expected * np.exp(self.ar1.through(counts, expected)[:, :-1]) if self.ar1 else expected

    def draw(
        self, rng: np.random.Generator, expected: Array, residual: Array | float = 0.0, is_heeded: Array | None = None
    ) -> Array:
        """Counts, from a first `residual`. Those of periods that are not heeded do not move it."""
        if not self.ar1:
            return self.noise.draw(rng, expected, self.scale)
        counts = np.empty(expected.shape)
        for period in range(expected.shape[1]):
            own, now = expected[:, period, None], self.in_periods([period])
            assert now.ar1
            counts[:, period, None] = drawn = self.noise.draw(rng, own * np.exp(residual), now.scale)
            a, b = now.ar1.step(drawn if is_heeded is None or is_heeded[period] else drawn * np.nan, own)
            residual = np.clip(a * residual + b, -LARGEST_RESIDUAL, LARGEST_RESIDUAL)
        return counts
