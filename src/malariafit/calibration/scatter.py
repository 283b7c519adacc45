"""How a batch of counts scatters about the model: the noise of each, and the streaks that join them."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.noise import Noise
from malariafit.calibration.streaks import MOST_KEPT, Streaks
from malariafit.models.model import batch_size


@dataclass(frozen=True)
class Scatter:
    noise: Noise
    scale: Array  # (batch, 1)
    streaks: Streaks | None

    @classmethod
    def of(cls, noise: Noise, named: Values, per_year: int) -> "Scatter":
        scale = named[noise.scale][:, None] if noise.scale else np.ones((batch_size(named), 1))
        if "streak_persistence" not in named:
            return cls(noise, scale, None)
        kept = (MOST_KEPT * named["streak_persistence"][:, None]) ** (12 / per_year)
        return cls(noise, scale, Streaks(kept, named["streak_share"][:, None], scale, noise.is_about_mean))

    def given_the_past(self, counts: Array, expected: Array) -> Array:
        """(batch, period): what is expected of each count, knowing those before it. NaN stands for none."""
        return expected * np.exp(self.streaks.through(counts, expected)[:, :-1]) if self.streaks else expected

    def draw(
        self, rng: np.random.Generator, expected: Array, streak: Array | float = 0.0, is_heeded: Array | None = None
    ) -> Array:
        """Counts, from a first `streak`. Those of periods that are not heeded do not move it."""
        if not self.streaks:
            return self.noise.draw(rng, expected, self.scale)
        counts = np.empty(expected.shape)
        for period in range(expected.shape[1]):
            own = expected[:, period, None]
            counts[:, period, None] = drawn = self.noise.draw(rng, own * np.exp(streak), self.scale)
            a, b = self.streaks.step(drawn if is_heeded is None or is_heeded[period] else drawn * np.nan, own)
            streak = a * streak + b
        return counts
