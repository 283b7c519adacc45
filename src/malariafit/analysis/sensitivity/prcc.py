"""The two PRCC tables of an analysis: what drives each outcome, and what drives the uncertainty left in it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, Self

import numpy as np

from malariafit.analysis.control.effects import drawn_effects, with_effects
from malariafit.analysis.control.settings import ControlSettings
from malariafit.analysis.forecasting.forecast import future_inputs, horizon_days
from malariafit.analysis.sensitivity.ranges import Range, default_ranges, latin_hypercube
from malariafit.analysis.sensitivity.rank_correlation import prcc
from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.fitting.forcing import YEAR
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import Process
from malariafit.fitting.settings import OVER_TIME
from malariafit.fitting.setup import FEWER, FitSetup, chosen_rows
from malariafit.fitting.transmission import EndOfData
from malariafit.model.dynamics.simulation import solve
from malariafit.model.expressions import symbol
from malariafit.model.model import Model, evaluator
from malariafit.model.schema import CASES
from malariafit.results.fit import Calibration
from malariafit.results.prcc import PrccDesign, PrccRow, PrccTables, Sensitivity
from malariafit.step import Effort, Step

HYPERCUBE = 1000
PRIOR_DRAWS = 20_000
LAST_KNOTS = 2  # of the trend. They are allowed for, and get no row, as nobody can act on them


class PrccSetup(FitSetup):
    control: ControlSettings
    ranges: dict[str, tuple[float, float]]
    published_ranges: dict[str, tuple[float, float]]  # for parameters that have no other

    def reduced(self) -> Self:
        """Keep the horizon, the limits and the effects, but no cost: each control is only tried at half its limit."""
        horizon = self.control.horizon or (self.model.objective.horizon if self.model.objective else None)
        control = ControlSettings(horizon=horizon, max=self.control.limits(self.model), effects=self.control.effects)
        return super().reduced().replaced(control=control)


def run(setup: PrccSetup, calibration: Calibration) -> Sensitivity:
    problem, posterior = setup.problem(), calibration.posterior
    # A walker's draws stay side by side, as the intervals of PRCC need.
    draws, _ = posterior.at(np.sort(chosen_rows(setup, posterior)[FEWER]))
    rows = _prcc_rows(problem, setup, problem.completed(draws), draws["r0"], np.random.default_rng([setup.seed, 9]))
    days = horizon_days(problem.process, setup.control.horizon)
    design = PrccDesign(months=round((days[-1] - days[0]) / YEAR * 12), samples=HYPERCUBE)
    return Sensitivity(made_from=setup.fingerprint, design=design, tables=PrccTables(prcc=rows))


def _prcc_rows(
    problem: Problem, setup: PrccSetup, parameters: Values, posterior_r0: Array, rng: np.random.Generator
) -> list[PrccRow]:
    model, process = problem.model, problem.process
    days = horizon_days(process, setup.control.horizon)
    effects = drawn_effects(setup.control.effects, batch_size(parameters), setup.seed)
    values = with_effects(process, process.changed_by_the_end(process.end_values(parameters)), effects)
    inputs = future_inputs(process, parameters, days, rng)

    def cases(values: Values, inputs: Values) -> Array:
        return solve(model, values, process.times(days), inputs, keep_compartments=False)[CASES][:, -1]

    def outcomes(values: Values, inputs: Values, reproduction: Array) -> Values:
        halves = {name: np.full(batch_size(values), limit / 2) for name, limit in setup.control.max.items()}
        plain = cases(values, inputs)
        averted = {"cases_averted": plain - cases(values | halves, inputs)} if halves else {}
        return {"r0": reproduction, "cases": plain, **averted}

    # The hypercube varies the parameters about one typical draw, from that draw's state and future.
    over_posterior, has_r0 = outcomes(values, inputs, posterior_r0), np.isfinite(posterior_r0).any()
    measure = over_posterior["r0" if has_r0 else "cases"]
    typical = [int(np.argmin(np.nan_to_num(np.abs(measure - np.nanmedian(measure)), nan=np.inf)))] * HYPERCUBE
    ranges = _ranges(problem, setup, values, rng)
    shares = latin_hypercube(dict.fromkeys(ranges, (0, 1)), HYPERCUBE, rng)
    cube = {name: span.at(shares[name]) for name, span in ranges.items()}
    varied = selected(values, typical) | cube
    cube_r0 = _r0_about(process, selected(parameters, typical), varied) if has_r0 else posterior_r0[typical]
    over_ranges = outcomes(varied, selected(inputs, typical), cube_r0)

    fitted = {name: parameters[name] for name in problem.main_names + problem.forcing.trend_names[-LAST_KNOTS:]}
    return [
        *_rows(problem, "ranges", cube, over_ranges, ranges),
        *(row for row in _rows(problem, "posterior", fitted, over_posterior, {}) if row.parameter in problem.priors),
    ]


def _ranges(problem: Problem, setup: PrccSetup, values: Values, rng: np.random.Generator) -> dict[str, Range]:
    """Each parameter's range: the stated one, else its prior's, else a published one, else one near its value."""
    process, ranges = problem.process, {}
    with np.errstate(all="ignore"):
        prior = process.changed_by_the_end(process.model_values(problem.drawn_from_priors(PRIOR_DRAWS, rng)))
    for name, ends in lever_ranges(problem, values, problem.model.active_parameters).items():
        low, high = problem.bounds.get(name) or problem.model.bounds(name)
        draws = prior[name][(low <= prior[name]) & (prior[name] <= high)]
        if draws.size and not np.allclose(draws, draws[0], atol=0):
            ranges[name] = Range.of_a_prior(draws)
        elif name in setup.published_ranges:
            ranges[name] = Range.published(*setup.published_ranges[name])
        else:
            ranges[name] = Range.uniform("near its value", *ends)
    return ranges | {name: Range.uniform("stated", *ends) for name, ends in setup.ranges.items()}


def lever_ranges(problem: Problem, values: Values, names: Iterable[str]) -> dict[str, tuple[float, float]]:
    """The default ranges of those parameters, but for the population, which is known."""
    facts = set(map(symbol, ("population", *OVER_TIME)))
    known = {name for name, value in problem.model.parameters.items() if value in facts}
    known |= _sizes_of_the_start(problem.model)
    # What is derived only to make the start a state of rest is no lever.
    known |= {name for name, value in problem.model.parameters.items() if problem.programme and not value.is_number}
    return {name: ends for name, ends in default_ranges(problem.model, values, names).items() if name not in known}


def _sizes_of_the_start(model: Model) -> set[str]:
    """The parameters, such as N, to which the starting population is proportional."""
    values, people = model.values(), evaluator([model.population])
    named = {free.name for value in model.initial.values() for free in value.free_symbols}
    doubled = {name: model.varied(values, {name: 2 * values[name]}, model.parameters) for name in named}
    return {name for name in named if np.allclose(people(doubled[name] | {"t": 0}), 2 * people(values | {"t": 0}))}


def _r0_about(process: Process, parameters: Values, varied: Values) -> Array:
    """R0 at the `varied` values. The disease-free state is that of the model's start, not of the data's end."""
    without_states = {name: draws for name, draws in varied.items() if name not in process.model.initial}
    return EndOfData.of(process, parameters).r0(without_states)


def _rows(
    problem: Problem,
    kind: Literal["ranges", "posterior"],
    inputs: Values,
    outcomes: Values,
    ranges: Mapping[str, Range],
) -> Iterator[PrccRow]:
    for outcome, column in outcomes.items():
        for found in prcc(inputs, column):
            over = ranges.get(found.parameter)
            yield PrccRow(
                kind=kind,
                outcome=outcome,
                label=problem.label(found.parameter),
                parameter=found.parameter,
                prcc=found.value,
                lower=found.lower,
                upper=found.upper,
                flag=found.flag,
                range_low=over and over.quantiles[0],
                range_high=over and over.quantiles[-1],
                range_from=over and over.source,
            )


STEP = Step("prcc", run, PrccSetup, Sensitivity, (Calibration,), effort=Effort("PRCC"))
