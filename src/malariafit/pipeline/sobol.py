"""Sobol indices, PRCC and local indices of chosen outcomes, and a contour of R0, as the data end."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from malariafit.arrays import Values
from malariafit.calibration.problem import Problem
from malariafit.calibration.transmission import Present
from malariafit.errors import MalariafitError
from malariafit.models.model import selected
from malariafit.pipeline.prcc import HYPERCUBE, lever_ranges
from malariafit.pipeline.sample import chosen_rows
from malariafit.pipeline.setup import Setup
from malariafit.results.fit import Calibration
from malariafit.results.sobol import Axis, ContourRow, GlobalSensitivity, SobolRow, SobolTables
from malariafit.sensitivity.hypercube import grid, latin_hypercube
from malariafit.sensitivity.local import local_indices
from malariafit.sensitivity.prcc import prcc
from malariafit.sensitivity.responses import Ranges, Response
from malariafit.sensitivity.settings import R0
from malariafit.sensitivity.sobol import sobol_indices

CONTOUR_POINTS = 31  # along each axis
CONTOUR_SPREAD = 2.0  # without a stated range, an axis runs from the typical value divided by this, to it times this


def run(setup: Setup, calibration: Calibration) -> GlobalSensitivity:
    assert setup.sensitivity
    problem, asked = setup.problem(), setup.sensitivity
    present = Present.of(problem.process, problem.completed(_typical_draw(setup, calibration)))
    held = [*present.model.parameters, *problem.priors]  # as in PRCC, each parameter of the equations moves alone
    of_r0 = Response(present.model, present.at_mean_forcing, held=held, cycle=present.cycle)
    rows, typical, left_out = list[SobolRow](), {}, {}
    for output in dict.fromkeys(asked.outputs):
        response = replace(of_r0, output=output)
        ranges = lever_ranges(problem, response.values, response.parameters) | setup.ranges
        try:
            rows += _rows(problem, response, ranges, asked.samples, setup.seed)
            typical[output] = response(response.values)[0]
        except MalariafitError as error:
            left_out[output] = str(error)
    strongest = [row.parameter for row in rows if row.outcome == R0][:2]
    names = [] if calibration.record.why_no_r0 else asked.contour or (strongest if len(strongest) == 2 else [])
    axes = [Axis(parameter=name, label=problem.label(name), typical=of_r0.values[name][0]) for name in names]
    return GlobalSensitivity(
        made_from=setup.fingerprint,
        samples=asked.samples,
        typical=typical,
        left_out=left_out,
        axes=axes,
        tables=SobolTables(sobol=rows, r0_contour=_contour(of_r0, axes, setup.ranges) if axes else []),
    )


def _typical_draw(setup: Setup, calibration: Calibration) -> Values:
    """The one nearest the posterior's medians, in standard deviations. The medians together need not fit the data."""
    draws, _ = calibration.posterior.at(chosen_rows(setup, calibration.posterior))
    varying = [own for own in draws.values() if np.isfinite(own).all() and own.std()]
    distance = np.sum([((own - np.median(own)) / own.std()) ** 2 for own in varying], axis=0)
    return selected(draws, [int(distance.argmin())])


def _rows(problem: Problem, response: Response, ranges: Ranges, samples: int, seed: int) -> Iterator[SobolRow]:
    if not ranges:
        raise MalariafitError("no parameter has a range. Give some under `ranges`.")
    found, local = sobol_indices(response.everywhere, ranges, samples, seed), local_indices(response)
    cube = latin_hypercube(ranges, HYPERCUBE, np.random.default_rng([seed, 16]))
    ranks = {each.parameter: each for each in prcc(cube, response(cube))}
    for name in sorted(ranges, key=lambda name: -found.total[name]):
        rank = ranks.get(name)
        yield SobolRow(
            outcome=response.output,
            parameter=name,
            label=problem.label(name),
            first=found.first[name],
            first_lower=found.first_interval[name][0],
            first_upper=found.first_interval[name][1],
            total=found.total[name],
            total_lower=found.total_interval[name][0],
            total_upper=found.total_interval[name][1],
            prcc=rank.value if rank else np.nan,
            prcc_lower=rank.lower if rank else np.nan,
            prcc_upper=rank.upper if rank else np.nan,
            local=local.get(name, np.nan),
            range_low=ranges[name][0],
            range_high=ranges[name][1],
        )


def _contour(response: Response, axes: list[Axis], stated: Ranges) -> list[ContourRow]:
    ranges = {}
    for axis in axes:
        low, high = response.model.bounds(axis.parameter)
        ends = sorted([axis.typical / CONTOUR_SPREAD, axis.typical * CONTOUR_SPREAD]) if axis.typical else [0, 1]
        ranges[axis.parameter] = stated.get(axis.parameter, (max(ends[0], low), min(ends[1], high)))
    points = grid(ranges, CONTOUR_POINTS)
    return [ContourRow(x=x, y=y, r0=r0) for x, y, r0 in zip(*points.values(), response(points), strict=True)]
