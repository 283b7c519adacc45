"""The posterior's reproduction numbers, with what a reader needs to know about them."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Values
from malariafit.calibration.problem import Problem
from malariafit.calibration.transmission import last_year, over_time, r0_for_present_population, r0_without_control
from malariafit.dynamics.reproduction import mean_r0
from malariafit.models.model import selected
from malariafit.pipeline.setup import dates
from malariafit.results.fit import Calibration
from malariafit.results.records import UNKNOWN, Interval, intervals
from malariafit.results.summary import R0, PresentPopulation, R0Row, ReproductionRow

SAME_SIZE = 1.25  # populations within this factor have much the same R0


@dataclass(frozen=True)
class Numbers:
    r0: R0
    squared: Interval
    effective: Interval  # the mean over the last year
    over_time: list[ReproductionRow]

    @property
    def rows(self) -> list[R0Row]:
        return [
            R0Row(quantity="r0", value=Interval.like(self.r0), p_above_1=self.r0.p_above_1),
            R0Row(quantity="r0_squared", value=self.squared),
            R0Row(quantity="r_effective", value=self.effective),
        ]


def numbers(problem: Problem, calibration: Calibration, parameters: Values, fewer: Values) -> Numbers:
    """The course over time is costly, and takes half of the `fewer` draws."""
    if reason := calibration.record.why_no_r0:
        return Numbers(_undefined(reason), UNKNOWN, UNKNOWN, [])
    basic, effective = over_time(problem.process, selected(fewer, slice(None, None, 2)))
    course = zip(dates(problem.series.edges), intervals(basic), intervals(effective), strict=True)
    return Numbers(
        r0=_r0(problem, calibration, parameters, fewer),
        squared=Interval.of(calibration.posterior.draws["r0"].ravel() ** 2),
        effective=Interval.of(effective[:, -problem.series.per_year :].mean(axis=1)),
        over_time=[ReproductionRow(date=day, r0=r0, effective=given_immunity) for day, r0, given_immunity in course],
    )


def _undefined(reason: str) -> R0:
    return R0(
        **dict(UNKNOWN),
        p_above_1=np.nan,
        failed=0,
        rhat=np.nan,
        ess=np.nan,
        kind="constant",
        mean_forcing=None,
        assumed_above_1_at_start=False,
        imports=False,
        present_population=None,
        undefined=reason,
    )


def _r0(problem: Problem, calibration: Calibration, parameters: Values, fewer: Values) -> R0:
    model, draws = problem.model, calibration.posterior.draws["r0"].ravel()
    values, cycle = problem.process.model_values(parameters), last_year(problem.process, parameters)
    if cycle:
        kind, values = "last twelve months", values | {name: table.mean(axis=1) for name, table in cycle.inputs.items()}
    else:
        kind = "periodic" if model.file.reproduction.period else "constant"
    return R0.of(
        draws,
        p_above_1=np.mean(draws[np.isfinite(draws)] > 1),
        failed=int(np.isnan(draws).sum()),
        **dict(calibration.record.diagnostics["r0"]),
        kind=kind,
        mean_forcing=None if kind == "constant" else Interval.of(mean_r0(model, values)),
        assumed_above_1_at_start=any(prior.family == "lognormal_above_1" for prior in problem.priors.values()),
        imports=any(name in model.parameters and values[name].any() for name in model.file.reproduction.at),
        present_population=_for_present_population(problem, parameters),
        without_control=Interval.of(r0_without_control(problem.process, fewer)) if problem.programme else None,
    )


def _for_present_population(problem: Problem, parameters: Values) -> PresentPopulation | None:
    if problem.model.file.per_head:
        return None
    r0, now, resting = r0_for_present_population(problem.process, parameters)
    if 1 / SAME_SIZE < np.median(now / resting) < SAME_SIZE:
        return None
    return PresentPopulation.of(r0, now=np.median(now), at_rest=np.median(resting), p_above_1=np.mean(r0 > 1))
