"""The counts as a fit takes them: which are fitted, how complete each is, and which may be slips."""

from collections.abc import Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.settings import FitSettings
from malariafit.documents import Document
from malariafit.errors import nearest
from malariafit.observation.outliers import Outliers
from malariafit.surveillance.quality.outliers import Outlier, outliers_in
from malariafit.surveillance.quality.usual import LEAST_COMPLETE
from malariafit.surveillance.series import Series

FEWEST_COUNTS = 4
SMALLEST_SHARE = 0.001
HALF_WEIGHT = 20  # cases; in the level of expected counts, smaller counts weigh less, as they are noisier


class Observations:
    def __init__(self, series: Series, settings: FitSettings, context: Document) -> None:
        self._series = series
        self.completeness = _completeness(series, settings)  # of every period
        self.periods = _fitted_periods(series, settings, self.completeness, context)
        self.counts = series.counts[self.periods]
        self.outliers = Outliers(_doubted(series, settings, self.periods), self.periods, self.counts)
        self.trusted = self.periods[self.outliers.trusted]  # the periods that cannot be slips
        self.is_trusted = np.isin(np.arange(len(series.cases)), self.trusted)
        self.trusted_counts = np.where(self.is_trusted, series.counts, np.nan)
        weights = self.outliers.trusted * self.counts / (self.counts + HALF_WEIGHT)
        self._weights = weights / weights.sum()
        self._level = self._weights @ np.log(self.counts + 0.5)

    @property
    def obvious_outliers(self) -> list[int]:
        """The periods that are slips whatever the model expects."""
        return [outlier.index for outlier in self.outliers.doubted if outlier.kind != "odd"]

    def without(self, periods: Sequence[int] | Array) -> Array:
        """Every period's count, but NaN for these and for those that are not fitted."""
        is_kept = np.isin(np.arange(len(self.completeness)), np.setdiff1d(self.periods, periods))
        return np.where(is_kept, self._series.counts, np.nan)

    def completed_without(self, periods: Sequence[int] | Array) -> Array:
        """The same, as if every report were in."""
        return self.without(periods) / self.completeness

    def undoubted_series(self) -> Series:
        doubted = {outlier.index for outlier in self.outliers.doubted}
        cases = tuple(None if index in doubted else count for index, count in enumerate(self._series.cases))
        return self._series.model_copy(update={"cases": cases})

    def log_level(self, expected: Array) -> Array:
        """How far each of (batch, period) runs above the counts, on the whole."""
        return np.log(expected[:, self.periods]) @ self._weights - self._level


def _completeness(series: Series, settings: FitSettings) -> Array:
    """The share of each period's cases that its count holds. One with no count is drawn as if complete."""
    applies = np.isfinite(series.counts) & (settings.observe == "new_cases")
    return np.where(applies, np.maximum(series.shares_in, SMALLEST_SHARE), 1.0)


def _doubted(series: Series, settings: FitSettings, observed: Array) -> list[Outlier]:
    """Judged without the periods that are left out."""
    if not settings.doubts_counts:
        return []
    fitted = set(observed.tolist())
    cases = tuple(count if index in fitted else None for index, count in enumerate(series.cases))
    doubted = outliers_in(series.model_copy(update={"cases": cases}))
    has_other_cases = any(np.delete(np.nan_to_num(np.array(cases, float)), [outlier.index for outlier in doubted]))
    return doubted if has_other_cases else []


def _fitted_periods(series: Series, settings: FitSettings, completeness: Array, context: Document) -> Array:
    """A missing count is skipped, never read as zero."""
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
    if settings.harmonics and len(observed) < series.per_year:
        raise context.error(
            [],
            f"{len(observed)} reported periods are under a year of data, so season and trend cannot be told apart. "
            "Add data, or set `harmonics: 0` to fit without a season.",
        )
    return observed
