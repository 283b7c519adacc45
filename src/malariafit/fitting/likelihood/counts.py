"""The counts as a term of the likelihood: which are fitted, how complete each is, and which may be outliers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array, Values, batch_size
from malariafit.documents import Document
from malariafit.errors import nearest
from malariafit.fitting.likelihood.ar1 import AR1, MAX_PERSISTENCE
from malariafit.fitting.likelihood.changes import DatedChange, mean_between
from malariafit.fitting.likelihood.noise import NOISES, Noise
from malariafit.fitting.likelihood.outliers import Outliers
from malariafit.fitting.likelihood.settings import CountSettings
from malariafit.fitting.likelihood.terms import Run
from malariafit.model.schema import CASES
from malariafit.reading.quality.outliers import Outlier, outliers_in
from malariafit.reading.series import LEAST_COMPLETE, Series

LARGEST_RESIDUAL = 30.0  # in the log. Under the most extreme noise that a prior allows, it would overflow
FEWEST_COUNTS = 4
SMALLEST_SHARE = 0.001
LIKELY = 0.5  # above this probability, a count is called an outlier
HALF_WEIGHT = 20  # cases; in the level of expected counts, smaller counts weigh less, as they are noisier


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
        """(batch, period): each count's expected value, given those before it. A missing count is NaN."""
        return expected * np.exp(self.ar1.through(counts, expected)[:, :-1]) if self.ar1 else expected

    def draw(
        self, rng: np.random.Generator, expected: Array, residual: Array | float = 0.0, is_trusted: Array | None = None
    ) -> Array:
        """Simulate counts, starting from that AR(1) `residual`. Counts of untrusted periods do not move it."""
        if not self.ar1:
            return self.noise.draw(rng, expected, self.scale)
        counts = np.empty(expected.shape)
        for period in range(expected.shape[1]):
            mean, now = expected[:, period, None], self.in_periods([period])
            assert now.ar1
            counts[:, period, None] = drawn = self.noise.draw(rng, mean * np.exp(residual), now.scale)
            a, b = now.ar1.step(drawn if is_trusted is None or is_trusted[period] else drawn * np.nan, mean)
            residual = np.clip(a * residual + b, -LARGEST_RESIDUAL, LARGEST_RESIDUAL)
        return counts


class Counts:
    name = "cases"
    totals = (CASES,)

    def __init__(self, series: Series, settings: CountSettings, context: Document) -> None:
        self._series, self._per_year, self.noise = series, series.per_year, NOISES[settings.noise]
        self._edges = series.edges
        self.changes: Sequence[DatedChange] = ()  # the posterior gives them, once it knows what is fitted
        self.completeness = _completeness(series, settings)  # of every period
        self.periods = _fitted_periods(series, settings, self.completeness, context)
        self.counts = series.counts[self.periods]
        self.outliers = Outliers(_doubted(series, settings, self.periods), self.periods, self.counts)
        self.trusted = self.periods[self.outliers.trusted]  # the periods that cannot be outliers
        self.is_trusted = np.isin(np.arange(len(series.cases)), self.trusted)
        self.trusted_counts = np.where(self.is_trusted, series.counts, np.nan)
        weights = self.outliers.trusted * self.counts / (self.counts + HALF_WEIGHT)
        self._weights = weights / weights.sum()
        self._level = self._weights @ np.log(self.counts + 0.5)

    def predicted(self, run: Run) -> Array:
        """(batch, period) counts at full reporting. `Problem` then derives the share reported, and applies it."""
        return run.reportable * self.completeness

    def log_likelihoods(self, predicted: Array, parameters: Values) -> Array:
        """(batch, fitted period) log likelihoods, allowing for outliers."""
        return self.outliers.mixed_in(self.log_densities(predicted, parameters))

    def log_densities(self, predicted: Array, parameters: Values) -> Array:
        """(batch, fitted period) log likelihoods, if no count is an outlier."""
        expected = self.given_the_past(predicted, parameters)[:, self.periods]
        return self.noise.log_density(self.counts, expected, self.fitted_scale(parameters))

    def residuals(self, predicted: Array, parameters: Values) -> Array:
        expected = self.given_the_past(predicted, parameters)[:, self.periods]
        residuals = self.noise.residuals(self.counts, expected, self.fitted_scale(parameters))
        residuals[:, self.outliers.columns] = 0  # one outlier would rule a sum of squares
        return residuals

    def noise_at(self, parameters: Values) -> CountNoise:
        """The observation noise over the periods of the series."""
        scale = None
        if self.changes and self.noise.scale:
            scale = mean_between(self.changes, self.noise.scale, parameters, self._edges[:-1], self._edges[1:])
        return CountNoise.of(self.noise, parameters, self._per_year, scale)

    def noise_ahead(self, parameters: Values) -> CountNoise:
        """The observation noise for forecasts, which stays as it is in the last period."""
        return self.noise_at(parameters).in_periods([-1])

    def fitted_scale(self, parameters: Values) -> Array:
        """The scale of the noise in the fitted periods."""
        return self.noise_at(parameters).in_periods(self.periods).scale

    def replicates(self, predicted: Array, parameters: Values, rng: np.random.Generator) -> Array:
        """(batch, period): counts that the model could have given."""
        return self.noise_at(parameters).draw(rng, predicted, is_trusted=self.is_trusted)

    def given_the_past(self, predicted: Array, parameters: Values, counts: Array | None = None) -> Array:
        """(batch, period): what is expected of each count, knowing the trusted ones before it."""
        counts = self.trusted_counts if counts is None else np.where(self.is_trusted, counts, np.nan)
        return self.noise_at(parameters).given_the_past(counts, predicted)

    def outlier_probabilities(self, predicted: Array, parameters: Values) -> Array:
        """The probability that each doubted count is an outlier, averaged over a batch of draws."""
        with np.errstate(all="ignore"):
            return self.outliers.probabilities(self.log_densities(predicted, parameters))

    def likely_outliers(self, probabilities: Array) -> Array:
        """The periods whose counts are more likely than not to be outliers."""
        return self.periods[self.outliers.columns[probabilities > LIKELY]]

    @property
    def obvious_outliers(self) -> list[int]:
        """The periods that are outliers whatever the model expects."""
        return [outlier.index for outlier in self.outliers.doubted if outlier.kind != "odd"]

    def without(self, periods: Sequence[int] | Array) -> Array:
        """Every period's count, but NaN for these and for those that are not fitted."""
        is_kept = np.isin(np.arange(len(self.completeness)), np.setdiff1d(self.periods, periods))
        return np.where(is_kept, self._series.counts, np.nan)

    def completed_without(self, periods: Sequence[int] | Array) -> Array:
        """Every period's count, scaled up to complete reporting; NaN for these periods and those not fitted."""
        return self.without(periods) / self.completeness

    def undoubted_series(self) -> Series:
        doubted = {outlier.index for outlier in self.outliers.doubted}
        cases = tuple(None if index in doubted else count for index, count in enumerate(self._series.cases))
        return self._series.replaced(cases=cases)

    def log_level(self, expected: Array) -> Array:
        """The weighted mean log ratio of (batch, period) expected counts to the observed ones."""
        return np.log(expected[:, self.periods]) @ self._weights - self._level


def _completeness(series: Series, settings: CountSettings) -> Array:
    """The share of each period's cases that its count holds. One with no count is drawn as if complete."""
    applies = np.isfinite(series.counts) & (settings.observe == "new_cases")
    return np.where(applies, np.maximum(series.reporting_rates, SMALLEST_SHARE), 1.0)


def _doubted(series: Series, settings: CountSettings, observed: Array) -> list[Outlier]:
    """The counts that may be outliers, judged without the periods that are left out."""
    if not settings.doubts_counts:
        return []
    fitted = set(observed.tolist())
    cases = tuple(count if index in fitted else None for index, count in enumerate(series.cases))
    doubted = outliers_in(series.replaced(cases=cases))
    has_other_cases = any(np.delete(np.nan_to_num(np.array(cases, float)), [outlier.index for outlier in doubted]))
    return doubted if has_other_cases else []


def _fitted_periods(series: Series, settings: CountSettings, completeness: Array, context: Document) -> Array:
    """The indices of the periods to fit. A missing count is skipped, never read as zero."""
    counts, labels = series.counts, [series.label(index) for index in range(len(series.cases))]
    for index, period in enumerate(settings.exclude):
        if period not in labels:
            raise context.error(["exclude", index], f'the series has no period "{period}". {nearest(period, labels)}')
    enough_reports = completeness >= (LEAST_COMPLETE if settings.doubts_counts else 0)
    observed = np.flatnonzero(np.isfinite(counts) & ~np.isin(labels, settings.exclude) & enough_reports)
    if len(observed) < FEWEST_COUNTS:
        raise context.error([], f"only {len(observed)} periods have a count. A fit needs at least {FEWEST_COUNTS}.")
    if not counts[observed].any():
        raise context.error(
            [],
            "every count is zero, so there is no transmission to fit. If zero means not reported, leave those cells "
            "empty.",
        )
    if settings.noise == "lognormal" and not counts[observed].all():
        zero = labels[observed[counts[observed].argmin()]]
        raise context.error(["noise"], f"log-normal noise cannot give the zero in {zero}. Use negative_binomial.")
    return observed
