"""Sobol indices, PRCC and local indices of chosen outcomes, and a contour of R0, as the data end.

SciPy computes the Sobol indices, with the estimators of Saltelli and others (2010), from a scrambled Sobol sequence.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from malariafit.analysis.sensitivity.prcc import HYPERCUBE, lever_ranges
from malariafit.analysis.sensitivity.ranges import grid, latin_hypercube
from malariafit.analysis.sensitivity.rank_correlation import prcc
from malariafit.analysis.sensitivity.responses import R0, Ranges, Response, local_indices, require_an_output
from malariafit.arrays import Array, Values, selected
from malariafit.documents import Document, Schema
from malariafit.errors import MalariafitError, nearest
from malariafit.fitting.problem import Problem
from malariafit.fitting.setup import FitSetup, chosen_rows
from malariafit.fitting.transmission import EndOfData
from malariafit.results.fit import Calibration
from malariafit.results.sobol import Axis, ContourRow, GlobalSensitivity, SobolRow, SobolTables
from malariafit.step import Effort, Figure, FigureRule, Step

RESAMPLES = 200
NO_VARIATION = 1e-9  # of the outcome's size
CONTOUR_POINTS = 31  # along each axis
CONTOUR_SPREAD = 2.0  # without a stated range, an axis runs from the typical value divided by this, to it times this


@dataclass(frozen=True)
class SobolIndices:
    """First-order and total indices by parameter, with 95% bootstrap intervals, which err wide for so even a design."""

    first: dict[str, float]
    total: dict[str, float]
    first_interval: dict[str, tuple[float, float]]
    total_interval: dict[str, tuple[float, float]]


def sobol_indices(
    outcome: Callable[[Values], Array], ranges: Mapping[str, tuple[float, float]], samples: int, seed: int
) -> SobolIndices:
    """The indices for independent parameters, uniform over their ranges. It takes samples * (parameters + 2) points."""
    from scipy import stats

    if len(ranges) < 2:
        raise MalariafitError("Sobol indices share the variance among parameters. Give the ranges of two or more.")
    size, (lows, highs) = len(ranges), np.array(list(ranges.values())).T
    unit = stats.qmc.Sobol(2 * size, seed=seed).random_base2(int(np.ceil(np.log2(samples))))
    a, b = (lows + (highs - lows) * half for half in np.hsplit(unit, 2))
    design = np.vstack([a, b, *(np.where(np.arange(size) == column, b, a) for column in range(size))])
    found = outcome(dict(zip(ranges, design.T, strict=True))).reshape(size + 2, 1, len(unit))
    if np.ptp(found) <= NO_VARIATION * np.abs(found).max():
        raise MalariafitError("the outcome is the same all over these ranges. Vary other parameters, or widen them.")

    def indices(rows: Array) -> Array:
        parts = {"f_A": found[0][:, rows], "f_B": found[1][:, rows], "f_AB": found[2:, :, rows]}
        result = stats.sobol_indices(func=parts, n=len(rows))
        return np.reshape([result.first_order, result.total_order], (2, size))

    # SciPy's own bootstrap has a jackknife, whose memory grows with the square of the samples.
    rng = np.random.default_rng(seed)
    resampled = [indices(rng.integers(len(unit), size=len(unit))) for _ in range(RESAMPLES)]
    ends = np.moveaxis(np.quantile(resampled, [0.025, 0.975], axis=0), 0, -1).tolist()
    first, total = (dict(zip(ranges, row, strict=True)) for row in indices(np.arange(len(unit))).tolist())
    first_ends, total_ends = (
        {name: (low, high) for name, (low, high) in zip(ranges, row, strict=True)} for row in ends
    )
    return SobolIndices(first, total, first_ends, total_ends)


class SensitivitySettings(Schema):
    outputs: list[str] = Field([R0], min_length=1, description="R0, or outputs or compartments at the endemic state.")
    contour: tuple[str, str] | None = Field(None, description="Two parameters. Default: those that move R0 most.")
    samples: int = Field(2048, ge=64, le=2**17, description="Rounded up to a power of two.")


class SobolSetup(FitSetup):
    sensitivity: SensitivitySettings | None = Field(None, description="Sobol indices, and a contour of R0.")
    ranges: dict[str, tuple[float, float]]

    def check(self, context: Document) -> None:
        assert self.sensitivity
        model, contour = self.built_model(), self.sensitivity.contour or ()
        with context.blaming(["sensitivity", "outputs"]):
            for output in self.sensitivity.outputs:
                require_an_output(model, output)
        for parameter in contour:
            if parameter not in model.active_parameters or len(set(contour)) < 2:
                hint = nearest(parameter, model.active_parameters)
                raise context.error(["sensitivity", "contour"], f"give two of the equations' parameters. {hint}")


def run(setup: SobolSetup, calibration: Calibration) -> GlobalSensitivity:
    assert setup.sensitivity
    problem, asked = setup.problem(), setup.sensitivity
    present = EndOfData.of(problem.process, problem.completed(_typical_draw(setup, calibration)))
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


def _typical_draw(setup: SobolSetup, calibration: Calibration) -> Values:
    """The draw nearest the posterior's medians, in standard deviations. The medians together need not fit the data."""
    draws, _ = calibration.posterior.at(chosen_rows(setup, calibration.posterior))
    varying = [column for column in draws.values() if np.isfinite(column).all() and column.std()]
    distance = np.sum([((column - np.median(column)) / column.std()) ** 2 for column in varying], axis=0)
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


_FIGURES = [Figure("sobol", "Sobol indices", in_manuscript=True), Figure("r0_contour", "Contour of R0")]
STEP = Step(
    "sobol",
    run,
    SobolSetup,
    GlobalSensitivity,
    reads=(Calibration,),
    applies=lambda setup: setup.sensitivity,
    key="sensitivity",
    figures=[FigureRule("sobol_figures", "Transmission", _FIGURES)],
    effort=Effort("Sobol indices", seconds=3, mem_mb=1500, minutes=20),
)
