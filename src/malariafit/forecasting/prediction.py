"""The best forecast of one series, for its own sake: no R0, no plans and no report."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.linalg import LinAlgError

from malariafit.arrays import Array
from malariafit.calibration.problem import Problem
from malariafit.errors import MalariafitError
from malariafit.forecasting.blend import alone, blended
from malariafit.forecasting.forecast import forecast
from malariafit.forecasting.refit import DRAWS, STEPS, refit
from malariafit.forecasting.smoother import smoothed
from malariafit.models.model import batch_size, selected
from malariafit.pipeline.setup import Setup
from malariafit.surveillance.series import Series

Method = Literal["blend", "model", "smoother", "none"]


@dataclass(frozen=True)
class Prediction:
    series: Series  # as it was fitted
    method: Method
    edges: Array  # day numbers
    counts: Array  # (draw, period); no draws if the method is "none"
    warnings: tuple[str, ...] = ()


def predict(setup: Setup, periods: int, draws: int = DRAWS, failure: str | None = None) -> Prediction:
    """Where the model has a `failure`, or meets one, the smoother stands alone if it can."""
    rng, series = np.random.default_rng([setup.seed, 7]), setup.series
    try:
        if not failure:
            return _with_the_model(setup, periods, draws, rng)
    except (MalariafitError, LinAlgError) as error:
        failure = str(error)
    nothing = Prediction(series, "none", series.edges_ahead(periods), np.empty((0, periods)))
    simple = smoothed(series.counts / np.maximum(series.shares_in, 0.01), series.per_year, periods)
    if simple is None:
        return replace(nothing, warnings=(f"There is no forecast: {failure}",))
    counts = alone(simple, draws, series.per_year, rng)
    warning = f"This forecast is the smoother's alone, as the model could not be fitted: {failure}"
    return replace(nothing, method="smoother", counts=counts, warnings=(warning,))


def _with_the_model(setup: Setup, periods: int, draws: int, rng: np.random.Generator) -> Prediction:
    problem = setup.problem()
    fitted = refit(problem, setup.sampler, setup.seed, STEPS)
    ahead = forecast(
        problem, selected(fitted.parameters, np.arange(draws) % batch_size(fitted.parameters)), rng, periods
    )
    if len(ahead.counts) < draws / 2:
        raise MalariafitError("it cannot be solved that far ahead. Shorten the horizon.")
    counts = ahead.counts[np.arange(draws) % len(ahead.counts)]
    believed = problem.observed.completed_without(problem.observed.obvious_outliers)
    simple = smoothed(believed, setup.series.per_year, periods)
    warnings = _doubts(setup, problem)
    if not fitted.settled:
        warnings += ("Sampling had not settled, so this forecast may change with the seed.",)
    if simple is None:
        return Prediction(setup.series, "model", ahead.edges, counts, warnings)
    return Prediction(setup.series, "blend", ahead.edges, blended(counts, simple, setup.series.per_year, rng), warnings)


def _doubts(setup: Setup, problem: Problem) -> tuple[str, ...]:
    outliers = [setup.series.label(index) for index in sorted(problem.observed.obvious_outliers)]
    partial = [row.start.isoformat() for row in setup.unfinished]
    kinds = {
        "These newest counts look partial, so they were left out and forecast": partial,
        "These counts look like slips, and were hardly used": outliers,
    }
    return tuple(f"{text}: {', '.join(own)}. If not, give --trust-counts." for text, own in kinds.items() if own)
