"""The cases under each scenario, and those that it averts."""

from collections.abc import Iterator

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
    courses = runner.courses(runner.with_own_draws(parameters, setup.seed), np.random.default_rng([setup.seed, 15]))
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
    totals = {name: _totals(course, solved, counts_people) for name, course in courses.items()}
    return Scenarios(
        made_from=setup.fingerprint,
        start=periods[0][0],
        end=periods[-1][1],
        changes={name: list(map(problem.in_words, own)) for name, own in setup.scenarios.changes.items()},
        draws=len(solved),
        failed_draws=int((~solved).sum()),
        tables=ScenarioTables(scenarios=rows, scenario_totals=list(_total_rows(totals))),
    )


def _totals(course: Course, solved: Array, counts_people: bool) -> Values:
    """Counts of the number infected cannot be added up over time, so they are averaged."""
    cases = {"reported_cases": course.reported, "all_cases": course.cases}
    totals = {name: (np.mean if counts_people else np.sum)(own[solved], axis=1) for name, own in cases.items()}
    return totals | {name: own[solved].sum(axis=1) for name, own in course.flows.items()}


def _total_rows(totals: dict[str, Values]) -> Iterator[ScenarioTotalRow]:
    for name, own in totals.items():
        for quantity, total in own.items():
            averted = totals[BASELINE][quantity] - total
            yield ScenarioTotalRow(
                scenario=name,
                quantity=quantity,
                total=Interval.of(total),
                averted=Interval.of(averted),
                share_averted=Interval.of(averted / np.maximum(totals[BASELINE][quantity], 1e-300)),
                p_averts=np.mean(averted > 0),
            )
