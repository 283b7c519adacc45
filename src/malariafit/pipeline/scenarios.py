"""The cases under each scenario, and those that it averts."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.forecasting.scenarios import BASELINE, Course, ScenarioRunner
from malariafit.pipeline.sample import FEWER, chosen_rows
from malariafit.pipeline.setup import Setup
from malariafit.results.fit import Calibration
from malariafit.results.records import Interval, intervals
from malariafit.results.scenarios import ScenarioRow, Scenarios, ScenarioTables, ScenarioTotalRow
from malariafit.surveillance.series import spans


def run(setup: Setup, calibration: Calibration) -> Scenarios:
    assert setup.scenarios
    problem, posterior = setup.problem(), calibration.posterior
    runner = ScenarioRunner(problem, setup.scenarios, Document(setup.name, None))
    parameters = problem.completed(posterior.at(chosen_rows(setup, posterior)[FEWER])[0])
    parameters = runner.with_own_draws(parameters, setup.seed)
    courses, failures = runner.courses(parameters, np.random.default_rng([setup.seed, 15]))
    if len(courses) == 1:
        raise MalariafitError(" ".join(f'"{name}": {reason}' for name, reason in failures.items()))
    solved = np.all([np.isfinite(course.reported).all(axis=1) for course in courses.values()], axis=0)
    if not solved.any():
        raise MalariafitError("the scenarios cannot be solved for any draw. Check their changes, or shorten them.")
    periods, counts_people = spans(runner.edges), setup.fit.observe == "infected"
    rows = [
        ScenarioRow(scenario=name, start=start, end=end, reported=reported, all_cases=cases)
        for name, course in courses.items()
        for (start, end), reported, cases in zip(
            periods, intervals(course.reported[solved]), intervals(course.cases[solved]), strict=True
        )
    ]
    total_rows: list[ScenarioTotalRow] = []
    for name, course in courses.items():
        first = runner.first_period(name)
        own, baseline = (_totals(each, solved, first, counts_people) for each in (course, courses[BASELINE]))
        total_rows += _total_rows(name, (periods[first][0], periods[-1][1]), own, baseline)
    return Scenarios(
        made_from=setup.fingerprint,
        start=periods[0][0],
        end=periods[-1][1],
        changes={
            name: list(map(problem.in_words, own)) for name, own in setup.scenarios.changes.items() if name in courses
        },
        failures=failures,
        draws=len(solved),
        failed_draws=int((~solved).sum()),
        tables=ScenarioTables(scenarios=rows, scenario_totals=total_rows),
    )


def _totals(course: Course, solved: Array, first_period: int, counts_people: bool) -> Values:
    """Counts of the number infected cannot be added up over time, so they are averaged."""
    cases, of_cases = (
        {"reported_cases": course.reported, "all_cases": course.cases},
        np.mean if counts_people else np.sum,
    )
    totals = {name: of_cases(own[solved, first_period:], axis=1) for name, own in cases.items()}
    return totals | {name: own[solved, first_period:].sum(axis=1) for name, own in course.flows.items()}


def _total_rows(name: str, span: tuple[date, date], totals: Values, baseline: Values) -> Iterator[ScenarioTotalRow]:
    for quantity, total in totals.items():
        averted = baseline[quantity] - total
        yield ScenarioTotalRow(
            scenario=name,
            quantity=quantity,
            start=span[0],
            end=span[1],
            total=Interval.of(total),
            averted=Interval.of(averted),
            share_averted=Interval.of(averted / np.maximum(baseline[quantity], 1e-300)),
            p_averts=np.mean(averted > 0),
        )
