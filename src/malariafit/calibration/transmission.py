"""Reproduction numbers of a fitted model."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import YEAR
from malariafit.calibration.process import Process
from malariafit.campaigns.campaign import Campaign
from malariafit.dynamics.reproduction import Cycle, effective_r, mean_r0, r0, resting_values
from malariafit.dynamics.simulation import along, solve
from malariafit.models.model import batch_size, evaluator


def last_year(process: Process, parameters: Values, campaigns: Sequence[Campaign] | None = None) -> Cycle | None:
    """The forcing of the last twelve months, as if it came round again; None without forcing."""
    if not process.is_forced:
        return None
    days = np.linspace(process.series.edges[-1] - YEAR, process.series.edges[-1], 25)
    return Cycle(process.times(days), process.past_inputs(parameters, days, campaigns))


def current_r0(process: Process, parameters: Values) -> Array:
    """The headline: under forcing, the periodic R0 of the last twelve months."""
    return r0(process.model, process.model_values(parameters), last_year(process, parameters))


def r0_without_control(process: Process, parameters: Values) -> Array:
    """The same, with no campaign and no treatment."""
    untreated = Campaign(day=date.min, intervention="treatment", coverage=0)
    return r0(process.model, process.model_values(parameters), last_year(process, parameters, [untreated]))


def r0_for_present_population(process: Process, parameters: Values) -> tuple[Array, Array, Array]:
    """R0 with nobody infected among as many people as there are now; that number; and the number at rest.

    A growing population has more mosquitoes a head now than at the disease-free state, where R0 is defined.
    """
    model, people = process.model, evaluator([process.model.population])
    rest = resting_values(model, process.model_values(parameters)) | {"t": np.zeros(batch_size(parameters))}
    now, resting = people(rest | process.end_values(parameters))[:, 0], people(rest)[:, 0]
    counted = {free.name for free in model.population.free_symbols} & model.initial.keys()
    return effective_r(model, rest | {name: rest[name] * now / resting for name in counted}), now, resting


def over_time(process: Process, parameters: Values) -> tuple[Array, Array]:
    """(draw, period edge): R0 if the forcing of the moment lasted, and the effective number given who is immune."""
    model, times = process.model, process.past_times
    values, inputs = process.model_values(parameters), process.past_inputs(parameters)
    states = solve(model, values, times, inputs).states[:, process.edges]
    moment = along(
        model, values, times[process.edges], states, {name: table[:, process.edges] for name, table in inputs.items()}
    )
    shape = batch_size(values), len(process.edges)
    flat = {
        name: np.broadcast_to(column, shape).ravel()
        for name, column in (moment | {n: values[n][:, None] for n in model.initial}).items()
    }
    return mean_r0(model, flat).reshape(shape), effective_r(model, moment)
