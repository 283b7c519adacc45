"""Forecasts: each draw runs on from its own state at the end of the data, through its own future."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values, selected
from malariafit.errors import MalariafitError
from malariafit.fitting.forcing import YEAR
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import Process
from malariafit.reading.series import Series

CHECKED_DRAWS = slice(100)  # for a compartment that goes negative


@dataclass(frozen=True)
class Forecast:
    edges: Array  # day numbers
    counts: Array  # (draw, period): what would be reported


def usual_horizon(series: Series) -> int:
    """Periods in a forecast: a year's worth, or five of annual data."""
    return series.per_year if series.per_year > 1 else 5


def future_inputs(process: Process, parameters: Values, days: Array, rng: np.random.Generator) -> Values:
    """The model's inputs on future days, under business as usual and a drawn season."""
    start, end = date.fromordinal(round(days[0])), date.fromordinal(round(days[-1]))
    effects = process.programme.continued(start, end).effects(days)(parameters) if process.programme else {}
    season = process.forcing.future(parameters, days, rng) if process.forcing.names else None
    return process.inputs(season, effects)


def expected_ahead(process: Process, parameters: Values, edges: Array, rng: np.random.Generator) -> Array:
    days, positions = process.grid(edges, edges[0])
    values, inputs = process.end_values(parameters), future_inputs(process, parameters, days, rng)
    process.require_possible(selected(values, CHECKED_DRAWS), days, selected(inputs, CHECKED_DRAWS))
    true = process.true_counts(values, days, positions, inputs)
    return true * process.reporting_curve(parameters, edges) * parameters["reporting"][:, None]


def forecast(problem: Problem, parameters: Values, rng: np.random.Generator, periods: int | None = None) -> Forecast:
    """Draws of the counts ahead. The AR(1) residual at the end of the data carries into the first periods."""
    edges = problem.series.edges_ahead(periods or usual_horizon(problem.series))
    expected = expected_ahead(problem.process, parameters, edges, rng)
    residual = problem.last_ar1_residual(parameters)
    solved = np.isfinite(expected + residual).all(axis=1)  # the problem keeps count of failed draws
    if not solved.any():
        raise MalariafitError(
            f"model {problem.model.name} cannot be solved past the end of the data. Check what it does then."
        )
    noise = problem.observed.noise_ahead(selected(parameters, solved))
    counts = noise.draw(rng, expected[solved], residual[solved])
    return Forecast(edges, np.maximum(counts, 0))


def horizon_days(process: Process, length: float | None) -> Array:
    """Equally spaced days from the end of the data over `length` of model time, or over a forecast."""
    start, periods = process.series.edges[-1], usual_horizon(process.series)
    span = length * YEAR / process.model.year if length else process.series.edges_ahead(periods)[-1] - start
    return start + np.linspace(0, span, int(np.clip(round(span / YEAR * 24), 2, 2400)) + 1)
