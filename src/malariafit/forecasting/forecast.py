"""Forecasts: each draw runs on from its own state at the end of the data, through its own future."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import YEAR
from malariafit.calibration.problem import Problem
from malariafit.calibration.process import Process
from malariafit.campaigns.campaign import Campaign, by_date
from malariafit.errors import MalariafitError
from malariafit.models.model import selected
from malariafit.programme.schedule import business_as_usual, due_before, followed_by
from malariafit.surveillance.series import Series

CHECKED_DRAWS = slice(100)  # for a compartment that goes negative


@dataclass(frozen=True)
class Forecast:
    edges: Array  # day numbers
    counts: Array  # (draw, period): what would be reported


def usual_horizon(series: Series) -> int:
    """Periods in a forecast: a year's worth, or five of annual data."""
    return series.per_year if series.per_year > 1 else 5


def usual_campaigns(process: Process, days: Array) -> list[Campaign]:
    """The history, and then business as usual over these days."""
    history = process.programme.history if process.programme else []
    start, end = date.fromordinal(round(days[0])), date.fromordinal(round(days[-1]))
    history = by_date([*history, *due_before(history, start, start)])
    return followed_by(history, business_as_usual(history, start, end), start)


def future_inputs(process: Process, parameters: Values, days: Array, rng: np.random.Generator) -> Values:
    effects = process.effects(parameters, days, usual_campaigns(process, days))
    season = process.forcing.future(parameters, days, rng) if process.forcing.names else None
    return process.inputs(season, effects)


def expected_ahead(process: Process, parameters: Values, edges: Array, rng: np.random.Generator) -> Array:
    days, positions = process.grid(edges, edges[0])
    values, inputs = process.end_values(parameters), future_inputs(process, parameters, days, rng)
    process.require_possible(selected(values, CHECKED_DRAWS), days, selected(inputs, CHECKED_DRAWS))
    true = process.true_counts(values, days, positions, inputs)
    return true * process.reporting_curve(parameters, edges) * parameters["reporting"][:, None]


def forecast(problem: Problem, parameters: Values, rng: np.random.Generator, periods: int | None = None) -> Forecast:
    """The AR(1) residual that the counts end on carries into its first periods."""
    edges = problem.series.edges_ahead(periods or usual_horizon(problem.series))
    expected, residual = expected_ahead(problem.process, parameters, edges, rng), problem.last_ar1_residual(parameters)
    solved = np.isfinite(expected + residual).all(axis=1)  # the problem counts the others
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
