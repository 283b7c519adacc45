"""Every combination of a model's controls, optimised over the posterior."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from malariafit.analysis.control.choice import StrategyChoice, choice
from malariafit.analysis.control.effects import drawn_effects, with_effects
from malariafit.analysis.control.problem import CASES, ControlProblem, control_problem
from malariafit.analysis.control.search import Appraisal, appraised
from malariafit.analysis.control.settings import ControlSettings, strategies
from malariafit.analysis.control.sweep import ControlSolution, uncontrolled
from malariafit.analysis.control.tradeoff import Tradeoff, tradeoff
from malariafit.analysis.forecasting.forecast import future_inputs, horizon_days
from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.fitting.forcing import YEAR
from malariafit.fitting.problem import Problem
from malariafit.fitting.setup import FitSetup
from malariafit.fitting.transmission import EndOfData
from malariafit.reading.series import months_after, spans
from malariafit.results.control import (
    NOTHING,
    ControlTables,
    ControlTerms,
    CourseRow,
    Distribution,
    DrawCounts,
    OutcomeRow,
    ScheduleKind,
    ScheduleRow,
    Strategies,
    TradeoffRow,
    TradeoffScheduleRow,
)
from malariafit.results.fit import Calibration
from malariafit.results.records import Interval, intervals
from malariafit.step import Effort, Figure, FigureRule, Step

AT_LIMIT = 0.995  # of a control's limit
MOST_PIECES = 600
TRADEOFF_DRAWS = slice(48)  # among those that schedules are chosen on


@dataclass(frozen=True)
class Trial:
    """The strategies, tried on draws that their schedules were not chosen on."""

    problem: Problem
    settings: ControlSettings
    parameters: Values
    effects: Values
    months: Array  # the days that bound the schedules' pieces
    members: dict[str, tuple[str, ...]]  # each strategy's controls
    nothing: ControlSolution
    appraisals: dict[str, Appraisal]
    has_r0: bool

    @property
    def labels(self) -> dict[str, str]:
        controls = self.problem.model.file.controls
        return {key: " + ".join(controls[name].label or name for name in used) for key, used in self.members.items()}

    @property
    def periods(self) -> Sequence[tuple[date | None, date | None]]:
        """The first and last day of each piece. The model file's initial values have no date."""
        return spans(self.months) if self.settings.start == "end_of_data" else [(None, None)] * (len(self.months) - 1)

    def cost(self, solution: ControlSolution) -> Array:
        return solution.outcome.money if self.settings.prices else solution.outcome.cost


class ControlSetup(FitSetup):
    control: ControlSettings

    def reduced(self) -> Self:
        return super().reduced().replaced(model=self.model)


def run(setup: ControlSetup, calibration: Calibration) -> Strategies:
    problem, settings = setup.problem(), setup.control
    parameters = problem.completed(calibration.posterior.thinned(3 * settings.draws, setup.seed)[0])
    effects = drawn_effects(settings.effects, batch_size(parameters), setup.seed)
    all_draws = _control_problem(setup, problem, parameters, effects)
    split = batch_size(parameters) // 3
    chosen_on, fresh = all_draws.of_draws(slice(split)), all_draws.of_draws(slice(split, None))
    model, months = problem.model, _months(problem, all_draws.horizon)
    limits, pieces = dict(zip(model.controls, all_draws.limits, strict=True)), len(months) - 1
    members = strategies(model, [name for name, limit in limits.items() if limit])
    trial = Trial(
        problem=problem,
        settings=settings,
        parameters=selected(parameters, slice(split, None)),
        effects=selected(effects, slice(split, None)),
        months=months,
        members=members,
        nothing=uncontrolled(fresh, pieces),
        appraisals=appraised(chosen_on, fresh, pieces, members),
        has_r0=not calibration.record.why_no_r0,
    )

    outcomes, schedules = list(_outcome_rows(trial)), list(_schedule_rows(trial))
    chosen = _choice(trial, np.random.default_rng([setup.seed, 7]))
    curve = tradeoff(chosen_on.of_draws(TRADEOFF_DRAWS), fresh, pieces, [*trial.appraisals.values()][-1].schedule)
    return Strategies(
        made_from=setup.fingerprint,
        labels=trial.labels,
        averts_most=chosen.frontier[-1] if chosen.frontier else None,
        cheapest_per_case=chosen.frontier[0] if chosen.frontier else None,
        p_cheapest_per_case=chosen.p_cheapest_per_case,
        frontier=chosen.frontier,
        ties=chosen.ties,
        avert_as_many=chosen.avert_as_many,
        willingness_to_pay=chosen.willingness,
        information=chosen.information,
        start=trial.periods[0][0],
        months=round(all_draws.horizon / model.year * 12),
        starts_from=settings.start,
        draws=DrawCounts(chosen_on=chosen_on.draws, fresh=fresh.draws),
        cost_unit=settings.currency if settings.prices and settings.currency else "cost units",
        priced=bool(settings.prices),
        budget=settings.budget,
        controls=_terms(all_draws),
        effects=settings.effects,
        note=model.file.objective.note if model.file.objective and not settings.effects else "",
        share_at_limit=np.mean([row.coverage >= AT_LIMIT * limits[row.control] for row in schedules]),
        at_limit_until=curve.at_limit_until,
        uncontrolled_cases=Interval.of(trial.nothing.outcome.cases),
        solves=sum(row.solves for row in outcomes),
        failed=sum(row.failed for row in outcomes),
        tables=ControlTables(
            cost_effectiveness=chosen.standings,
            acceptability=chosen.acceptability,
            value_of_information=chosen.by_willingness,
            value_by_parameter=chosen.by_parameter,
            control_outcomes=outcomes,
            schedule=schedules,
            control_cases=list(_course_rows(trial)),
            control_tradeoff=list(_tradeoff_rows(trial, curve, all_draws.limits)),
            tradeoff_schedules=list(_tradeoff_schedule_rows(trial, curve, all_draws.limits)),
        ),
    )


def _control_problem(setup: ControlSetup, problem: Problem, parameters: Values, effects: Values) -> ControlProblem:
    model, process, settings = problem.model, problem.process, setup.control
    values = with_effects(process, process.changed_by_the_end(process.end_values(parameters)), effects)
    is_from_the_end = settings.start == "end_of_data"
    if not is_from_the_end:
        original = setup.built_model()
        file_values = original.values({name: values[name] for name in original.parameters})
        values |= {name: file_values[name] for name in original.initial}
    stated = control_problem(model, values, settings.horizon)
    days, controls = horizon_days(process, stated.horizon), model.file.controls
    if is_from_the_end:
        inputs = future_inputs(process, parameters, days, np.random.default_rng([setup.seed, 6]))
    else:  # the season too starts where the model does
        inputs = process.past_inputs(parameters, days - days[0] + process.first_day)
    return replace(
        stated,
        weights=np.array([settings.weights.get(name, control.weight) for name, control in controls.items()]),
        limits=np.array([settings.max.get(name, control.max) for name, control in controls.items()]),
        inputs=inputs,
        start_time=float(process.times(days)[0]) if is_from_the_end else 0.0,
        prices=settings.prices,
        budget=settings.budget,
        people=float(np.mean(process.people_in(days))),
    ).resolving_pulses()


def _months(problem: Problem, horizon: float) -> Array:
    """The days that bound the pieces: calendar months if the horizon is whole months, else about a month each."""
    first, length = problem.series.edges[-1], horizon / problem.model.year * 12
    pieces = int(np.clip(round(length), 1, MOST_PIECES))
    if abs(length - pieces) >= 0.05:
        return first + np.linspace(0, length / 12 * YEAR, pieces + 1)
    start = date.fromordinal(int(first))
    return np.array([first, *(months_after(start, month + 1).toordinal() for month in range(pieces))])


def _terms(problem: ControlProblem) -> dict[str, ControlTerms]:
    return {
        name: ControlTerms(
            label=problem.model.label(name),
            max=limit,
            weight=weight,
            price=problem.prices.get(name),
            priced_per="person reached" if name in problem.model.reach else "person covered for a year",
        )
        for name, limit, weight in zip(problem.model.controls, problem.limits, problem.weights, strict=True)
    }


def _choice(trial: Trial, rng: np.random.Generator) -> StrategyChoice:
    problem, solutions = trial.problem, [appraisal.expected for appraisal in trial.appraisals.values()]
    effects = np.column_stack([trial.nothing.outcome.cases - solution.outcome.cases for solution in solutions])
    costs = np.column_stack([trial.cost(solution) for solution in solutions])
    solved = np.isfinite(effects + costs).all(axis=1)
    names = [name for name in problem.priors if problem.role(name) != "forcing"] + problem.forcing.trend_names[-1:]
    parameters = {problem.label(name): trial.parameters[name][solved] for name in names}
    uncertain = [name for name, effect in trial.settings.effects.items() if isinstance(effect, str)]
    parameters |= {problem.label(name): trial.effects[name][solved] for name in uncertain}
    return choice(effects[solved], costs[solved], trial.labels, parameters, trial.settings.willingness_to_pay, rng)


def _distribution(draws: Array) -> Distribution:
    known = draws[np.isfinite(draws)]
    mean, error = (known.mean(), known.std() / np.sqrt(len(known))) if known.size else (np.nan, np.nan)
    return Distribution(mean=mean, mc_error=error, **dict(Interval.of(draws)))


def _outcome_rows(trial: Trial) -> Iterator[OutcomeRow]:
    problem, parameters, nothing = trial.problem, trial.parameters, trial.nothing
    reported = parameters["reporting"][:, None] * problem.process.reporting_curve(parameters, trial.months)
    present = EndOfData.of(problem.process, parameters)
    values = with_effects(problem.process, present.values, trial.effects)
    for key, appraisal in trial.appraisals.items():
        solutions: dict[ScheduleKind, ControlSolution] = {
            "expected": appraisal.expected,
            "each_draw": appraisal.each_draw,
            "constant": appraisal.constant,
        }
        for kind, solution in solutions.items():
            averted = np.diff(nothing.outcome.path[:, :, CASES] - solution.outcome.path[:, :, CASES], axis=1)
            coverage = dict(zip(problem.model.controls, solution.outcome.controls.mean(axis=1).T, strict=True))
            reproduction = present.r0(values | coverage) if trial.has_r0 else np.full(len(averted), np.nan)
            below = np.mean(reproduction[np.isfinite(reproduction)] < 1) if trial.has_r0 else np.nan
            infected_time_left = solution.outcome.infected_time / np.maximum(nothing.outcome.infected_time, 1e-300)
            yield OutcomeRow(
                strategy=key,
                label=trial.labels[key],
                schedule=kind,
                cases_averted=_distribution(averted.sum(axis=1)),
                reported_cases_averted=_distribution((averted * reported).sum(axis=1)),
                share_averted=_distribution(averted.sum(axis=1) / np.maximum(nothing.outcome.cases, 1e-300)),
                cost=_distribution(trial.cost(solution)),
                J=_distribution(solution.outcome.J),
                r=_distribution(reproduction),
                p_r_below_1=below,
                p_r_below_1_mc_error=np.sqrt(below * (1 - below) / len(reproduction)),
                solves=len(reproduction),
                failed=int((~(solution.converged & nothing.converged)).sum()),
                infected_time_averted=Interval.of(1 - infected_time_left),
            )


def _schedule_rows(trial: Trial) -> Iterator[ScheduleRow]:
    for key, appraisal in trial.appraisals.items():
        for name in trial.members[key]:
            index = trial.problem.model.controls.index(name)
            draw_optima = intervals(appraisal.each_draw.outcome.controls[:, :, index])
            for piece, (start, end) in enumerate(trial.periods):
                yield ScheduleRow(
                    strategy=key,
                    control=name,
                    month=f"{start:%Y-%m}" if start else str(piece + 1),
                    start=start,
                    end=end,
                    coverage=appraisal.schedule[piece, index],
                    each_draw=draw_optima[piece],
                )


def _course_rows(trial: Trial) -> Iterator[CourseRow]:
    solutions = {NOTHING: trial.nothing} | {key: appraisal.expected for key, appraisal in trial.appraisals.items()}
    for key, solution in solutions.items():
        monthly = intervals(np.diff(solution.outcome.path[:, :, CASES], axis=1))
        for (start, end), cases in zip(trial.periods, monthly, strict=True):
            yield CourseRow(strategy=key, start=start, end=end, cases=cases)


def _tradeoff_rows(trial: Trial, curve: Tradeoff, limits: Array) -> Iterator[TradeoffRow]:
    for point in curve.points:
        tried, shares = point.on_fresh_draws, point.schedule[:, limits > 0] / limits[limits > 0]
        yield TradeoffRow(
            weight_factor=point.factor,
            mean_share_of_limit=shares.mean(),
            share_at_limit=np.mean(shares >= AT_LIMIT),
            cases_averted=_distribution(trial.nothing.outcome.cases - tried.outcome.cases),
            cost=_distribution(trial.cost(tried)),
            failed=int((~tried.converged).sum()),
        )


def _tradeoff_schedule_rows(trial: Trial, curve: Tradeoff, limits: Array) -> Iterator[TradeoffScheduleRow]:
    for point in curve.points:
        for index in np.flatnonzero(limits):
            for (start, end), coverage in zip(trial.periods, point.schedule[:, index], strict=True):
                control = trial.problem.model.controls[index]
                yield TradeoffScheduleRow(
                    weight_factor=point.factor, control=control, start=start, end=end, coverage=coverage
                )


_FIGURES = [
    Figure("control_outcomes", "Outcomes"),
    Figure("control_schedules", "Schedules", in_manuscript=True),
    Figure("control_cases", "Cases", in_manuscript=True),
    Figure("control_tradeoff", "Trade-off"),
    Figure("frontier", "Efficiency frontier"),
    Figure("acceptability", "Acceptability"),
]
STEP = Step(
    "optimal_control",
    run,
    ControlSetup,
    Strategies,
    reads=(Calibration,),
    applies=lambda setup: setup.has_controls,
    figures=[FigureRule("control_figures", "Optimal control", _FIGURES)],
    effort=Effort(seconds=2, minutes=20),
)
