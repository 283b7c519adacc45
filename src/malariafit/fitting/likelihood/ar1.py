"""AR(1) residuals: counts run above or below the model for several periods at a time, as with weather or stock-outs.

The residual is the log of the factor by which a period is expected to depart from the model, given the counts before
it. It moves toward each new count's own departure, as far as that count is large enough to be believed, and then
fades. For large counts this is an ARMA(1, 1) process in the log of the counts, and with a gain of 1 an AR(1). The
config calls it `streaks`, and its parameters `streak_persistence` and `streak_share`.
"""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array

# Of the residual, after a month. What lasts longer is the trend's to follow, or the model would drift from the counts.
MAX_PERSISTENCE = 0.8
SHIFT = 0.5  # cases, so that a zero has a logarithm


@dataclass(frozen=True)
class AR1:
    """The AR(1) process of the residuals. Arrays are (batch, 1), or broadcast like it."""

    persistence: Array  # the share of the residual that lasts into the next period
    gain: Array  # of a large count's surprise that joins the residual
    noise_sd: Array  # of a count about what is expected given the past, as a share of it
    is_about_mean: bool  # and not about the median

    def step(self, counts: Array, expected: Array) -> tuple[Array, Array]:
        """The coefficients a and b for which the next residual is `a * residual + b`. A NaN count tells nothing."""
        is_known = np.isfinite(counts)
        counts = np.where(is_known, counts, 0)
        beyond_chance = (counts + expected) * (self.noise_sd**2 / 2)
        belief = is_known * beyond_chance / (1 + beyond_chance)
        # Logs average below the log of the average. This puts the mean of the counts back on the model.
        centring = self.noise_sd**2 / 2 * (1 - self.persistence * self.gain / (1 + self.persistence))
        departure = np.log((counts + SHIFT) / (expected + SHIFT)) + belief * (centring * self.is_about_mean)
        pull = self.persistence * self.gain * belief
        return self.persistence - pull, pull * departure

    def through(self, counts: Array, expected: Array) -> Array:
        """(batch, period + 1): the residual as each period starts, and after the last."""
        a, b = (np.ascontiguousarray(each.T) for each in self.step(counts, expected))
        span = 1
        while span < len(b):  # by doubling: a loop over the periods would cost more than solving the model
            b[span:] += a[span:] * b[:-span]
            a[span:] = a[span:] * a[:-span]
            span *= 2
        return np.column_stack([np.zeros(b.shape[1]), b.T])
