"""Forecasts: each draw runs on from its own state at the end of the data, through its own future."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import YEAR
from malariafit.calibration.problem import Problem


@dataclass(frozen=True)
class Forecast:
    edges: Array  # day numbers
    counts: Array  # (draw, period): what would be reported


def horizon(problem: Problem) -> int:
    """Periods in a forecast: a year's worth, or five of annual data."""
    return problem.series.per_year if problem.series.per_year > 1 else 5


def future_inputs(problem: Problem, named: Values, days: Array, rng: np.random.Generator) -> Values:
    return problem.inputs(problem.forcing.future(named, days, rng)) if problem.forcing.names else {}


def expected_ahead(problem: Problem, named: Values, edges: Array, rng: np.random.Generator) -> Array:
    days, positions = problem.grid(edges, edges[0])
    inputs = future_inputs(problem, named, days, rng)
    true = problem.true_counts(problem.end_values(named), problem.times(days), positions, inputs)
    return true * problem.reporting_curve(named, edges) * named["reporting"][:, None]


def forecast(problem: Problem, named: Values, rng: np.random.Generator) -> Forecast:
    edges = problem.series.edges_ahead(horizon(problem))
    expected = expected_ahead(problem, named, edges, rng)
    solved = np.isfinite(expected).all(axis=1)  # the problem counts the others
    counts = problem.noise.draw(rng, expected[solved], problem.noise_scale(named)[solved])
    return Forecast(edges, np.maximum(counts, 0))


def horizon_days(problem: Problem, length: float | None) -> Array:
    """Equally spaced days from the end of the data over `length` of model time, or over a forecast."""
    start = problem.series.edges[-1]
    span = length * YEAR / problem.model.year if length else problem.series.edges_ahead(horizon(problem))[-1] - start
    return start + np.linspace(0, span, int(np.clip(round(span / YEAR * 24), 2, 2400)) + 1)
