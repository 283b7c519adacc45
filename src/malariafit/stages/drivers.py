"""The two PRCC tables of an analysis: what drives each outcome, and what drives the uncertainty left in it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.forecast import future_inputs, horizon_days
from malariafit.calibration.problem import Problem
from malariafit.calibration.transmission import last_year
from malariafit.dynamics.reproduction import Cycle, r0
from malariafit.dynamics.simulation import solve
from malariafit.models.model import batch_size, selected
from malariafit.sensitivity.prcc import default_ranges, latin_hypercube, prcc
from malariafit.stages.jobs import Job

HYPERCUBE = 1000


def prcc_rows(
    problem: Problem, job: Job, named: Values, posterior_r0: Array, rng: np.random.Generator
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Rows for both kinds, and a description of the outcomes."""
    model, days = problem.model, horizon_days(problem, job.control.horizon)
    values = problem.end_values(named) | {
        name: np.full(batch_size(named), v) for name, v in job.control.effects.items()
    }
    inputs, cycle = future_inputs(problem, named, days, rng), last_year(problem, named)

    def outcomes(values: Values, inputs: Values, reproduction: Array) -> dict[str, Array]:
        halves = {name: np.full(batch_size(values), limit / 2) for name, limit in job.control.max.items()}
        plain, controlled = (
            solve(model, v, problem.times(days), inputs, keep=[-1]).states[:, -1, 0] for v in (values, values | halves)
        )
        return {"r0": reproduction, "cases": plain, "cases_averted": plain - controlled}

    # The hypercube varies the parameters about one typical draw, from that draw's state and future.
    typical = [int(np.nanargmin(np.abs(posterior_r0 - np.nanmedian(posterior_r0))))] * HYPERCUBE
    population = {name for name, value in model.parameters.items() if str(value) == "population"}
    ranges = {n: r for n, r in default_ranges(model, values).items() if n not in population} | job.ranges
    cube = latin_hypercube(ranges, HYPERCUBE, rng)
    varied = selected(values, typical) | cube
    at_start = varied | {
        name: column[typical] for name, column in problem.model_values(named).items() if name in model.initial
    }
    cube_r0 = r0(model, at_start, cycle and Cycle(cycle.times, selected(cycle.inputs, typical)))
    fitted = [
        name
        for name in problem.priors
        if name not in problem.forcing.season_names and problem.names.index(name) not in problem.scales
    ]
    kinds = {
        "ranges": (cube, outcomes(varied, selected(inputs, typical), cube_r0)),
        "posterior": (
            {name: named[name] for name in fitted + problem.forcing.trend_names[-2:]},
            outcomes(values, inputs, posterior_r0),
        ),
    }
    rows = [
        {"kind": kind, "outcome": outcome, "label": problem.label(result.parameter)}
        | {"prcc" if key == "value" else key: value for key, value in asdict(result).items()}
        | dict(
            zip(
                ("range_low", "range_high"), ranges[result.parameter] if kind == "ranges" else (None, None), strict=True
            )
        )
        for kind, (parameters, results) in kinds.items()
        for outcome, column in results.items()
        for result in prcc(parameters, column)
    ]
    return rows, {"months": round((days[-1] - days[0]) / 30.44), "samples": HYPERCUBE}
