"""The best forecast of one series, for its own sake: no R0, no plans and no report.

The model's forecast and the smoother's are averaged quantile by quantile, on log(1 + cases).
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from malariafit.analysis.forecasting.forecast import forecast
from malariafit.analysis.forecasting.smoother import Smoothed, smoothed
from malariafit.arrays import Array, batch_size, selected
from malariafit.errors import MalariafitError
from malariafit.fitting.problem import Problem
from malariafit.fitting.refit import Refit
from malariafit.reading.series import Series
from malariafit.remarks import Remark

MODELS_SHARE = 0.5
USUAL_SPREAD = 0.6  # of a month's log(1 + cases)
LASTING = 0.5  # the correlation of the smoother's errors half a year apart, when it stands alone
Method = Literal["blend", "model", "smoother", "borrowed", "none"]


@dataclass(frozen=True)
class Prediction:
    series: Series  # as it was fitted
    method: Method
    edges: Array  # day numbers
    counts: Array  # (draw, period); no draws if the method is "none"
    warnings: tuple[str, ...] = ()


def by_smoother_alone(series: Series, periods: int, draws: int, rng: np.random.Generator, failure: str) -> Prediction:
    """The smoother's forecast, for when the model cannot be fitted. `failure` says why it cannot."""
    nothing = Prediction(series, "none", series.edges_ahead(periods), np.empty((0, periods)))
    simple = smoothed(series.counts / np.maximum(series.reporting_rates, 0.01), series.per_year, periods)
    if simple is None:
        return replace(nothing, warnings=(Remark("no forecast", f"There is no forecast: {failure}"),))
    counts = _smoother_draws(simple, draws, series.per_year, rng)
    warning = f"This forecast is the smoother's alone, as the model could not be fitted: {failure}"
    return replace(nothing, method="smoother", counts=counts, warnings=(Remark("smoother alone", warning),))


def by_model_and_smoother(
    problem: Problem, fitted: Refit, periods: int, draws: int, rng: np.random.Generator
) -> Prediction:
    series = problem.series
    parameters = selected(fitted.parameters, np.arange(draws) % batch_size(fitted.parameters))
    ahead = forecast(problem, parameters, rng, periods)
    if len(ahead.counts) < draws / 2:
        raise MalariafitError("it cannot be solved that far ahead. Shorten the horizon.")
    counts = ahead.counts[np.arange(draws) % len(ahead.counts)]
    outliers = sorted(problem.observed.obvious_outliers)
    simple = smoothed(problem.observed.completed_without(outliers), series.per_year, periods)
    warnings = count_warning(
        "outlier", "These counts look like outliers, and were hardly used", map(series.label, outliers)
    )
    if not fitted.settled:
        text = (
            f"Sampling had not settled (R-hat {fitted.convergence.rhat:.2f}, {fitted.convergence.ess:.0f} effective "
            f"draws), so this forecast may change with the seed."
        )
        warnings += (Remark("unsettled", text, f"To sample for longer, give --max-steps {4 * fitted.steps}."),)
    if simple is None:
        return Prediction(series, "model", ahead.edges, counts, warnings)
    return Prediction(series, "blend", ahead.edges, blended(counts, simple, series.per_year, rng), warnings)


def count_warning(kind: str, text: str, periods: Iterable[str]) -> tuple[str, ...]:
    """A warning about those periods, if there are any."""
    listed = ", ".join(periods)
    return (Remark(kind, f"{text}: {listed}.", "If not, give --trust-counts."),) if listed else ()


def blended(counts: Array, smoothed: Smoothed, per_year: int, rng: np.random.Generator) -> Array:
    """Average the model's (draw, period) `counts` with the smoother. Ranks are kept, so a draw is still one path."""
    ranks = (counts + rng.random(counts.shape) / 2).argsort(axis=0).argsort(axis=0)  # ties fall at random
    theirs = _at(smoothed, ndtri((ranks + 0.5) / len(counts)))
    logs = MODELS_SHARE * np.log1p(counts) + (1 - MODELS_SHARE) * theirs
    return np.expm1(_moderated(logs) if per_year <= 12 else logs).round()  # weekly counts do stay erratic


def _moderated(logs: Array) -> Array:
    """Shrink a wide spread half-way to the usual, in logs, since a calmer year tends to follow erratic ones."""
    centre, spread = np.median(logs, axis=0), np.maximum(logs.std(axis=0), USUAL_SPREAD)
    return centre + (logs - centre) * np.sqrt(USUAL_SPREAD / spread)


def _smoother_draws(smoothed: Smoothed, draws: int, per_year: int, rng: np.random.Generator) -> Array:
    """Draws of counts from the smoother, with AR(1) errors."""
    scores, kept = rng.standard_normal((draws, len(smoothed.centre))), LASTING ** (2 / per_year)
    for period in range(1, scores.shape[1]):
        scores[:, period] = kept * scores[:, period - 1] + np.sqrt(1 - kept**2) * scores[:, period]
    return np.expm1(_at(smoothed, scores)).round()


def _at(smoothed: Smoothed, scores: Array) -> Array:
    return np.maximum(smoothed.centre + smoothed.spread * scores, 0)
