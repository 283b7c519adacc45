"""The control stage: every combination of controls over the posterior, to control.json."""

from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import YEAR
from malariafit.calibration.forecast import future_inputs, horizon_days
from malariafit.calibration.inference_data import read_posterior
from malariafit.calibration.problem import Problem
from malariafit.calibration.transmission import last_year
from malariafit.control import economics
from malariafit.control.decision import Appraisal, appraised
from malariafit.control.problem import CASES, ControlProblem, control_problem
from malariafit.control.settings import ControlSettings, strategies
from malariafit.control.sweep import Solution, uncontrolled
from malariafit.dynamics.reproduction import r0
from malariafit.models.model import batch_size, selected
from malariafit.stages.jobs import Job, explaining_failure, finished_fit
from malariafit.stages.outputs import Row, dates, interval, rows_of, warning_for, write_result
from malariafit.surveillance.series import months_after

NOTHING = "no added control"


def run(job_file: Path, folder: Path) -> None:
    job = Job.model_validate_json(job_file.read_bytes())
    with explaining_failure(job, folder / "control.json"):
        _compare(job, finished_fit(folder), folder)


def _compare(job: Job, fit: Row, folder: Path) -> None:
    problem, settings, posterior = job.problem(), job.control, read_posterior(folder / "posterior.nc")
    named = problem.completed(posterior.thinned(3 * settings.draws, job.seed)[0])
    whole, split = _problem(job, problem, named), batch_size(named) // 3
    chosen_on, fresh, named = (
        whole.of_draws(slice(split)),
        whole.of_draws(slice(split, None)),
        selected(named, slice(split, None)),
    )
    model, months = problem.model, _months(problem, whole.horizon)
    combinations = strategies(model, [name for name, limit in zip(model.controls, whole.limits, strict=True) if limit])
    labels = {
        key: " + ".join(model.file.controls[name].label or name for name in members)
        for key, members in combinations.items()
    }
    nothing = uncontrolled(fresh, len(months) - 1)
    appraisals = {
        key: appraised(chosen_on.using(u), fresh.using(u), len(months) - 1) for key, u in combinations.items()
    }

    reported = named["reporting"][:, None] * problem.reporting_curve(named, months)
    values, cycle = problem.model_values(named) | _effects(settings, fresh.draws), last_year(problem, named)
    outcomes: list[dict[str, Any]] = []
    schedules, courses = [], _course(NOTHING, nothing, months)
    for key, appraisal in appraisals.items():
        for kind in ("expected", "each_draw", "constant"):
            solution: Solution = getattr(appraisal, kind)
            coverage = dict(zip(model.controls, solution.outcome.controls.mean(axis=1).T, strict=True))
            heading = {"strategy": key, "label": labels[key], "schedule": kind}
            outcomes.append(
                heading | _outcome(solution, nothing, reported, r0(model, values | coverage, cycle), settings)
            )
        schedules += _schedule(key, appraisal, model.controls, combinations[key], months)
        courses += _course(key, appraisal.expected, months)

    effects = np.column_stack([nothing.outcome.cases - each.expected.outcome.cases for each in appraisals.values()])
    costs = np.column_stack([_cost(each.expected, settings) for each in appraisals.values()])
    solved = np.isfinite(effects + costs).all(axis=1)
    parameters = {
        problem.label(name): named[name][solved] for name in problem.priors if name not in problem.forcing.season_names
    }
    parameters |= {problem.label(name): named[name][solved] for name in problem.forcing.trend_names[-1:]}
    content, tables = _economics(effects[solved], costs[solved], labels, parameters, settings.willingness_to_pay)
    at_limit = [
        appraisals[key].schedule[:, index] >= 0.995 * whole.limits[index]
        for key, members in combinations.items()
        for index in map(model.controls.index, members)
    ]
    content |= {
        "start": dates(months)[0],
        "months": round(whole.horizon / model.year * 12),
        "starts_from": settings.start,
        "draws": {"chosen_on": chosen_on.draws, "fresh": fresh.draws},
        "cost_unit": settings.currency if settings.prices else "cost units",
        "priced": bool(settings.prices),
        "budget": settings.budget,
        "controls": {
            name: {
                "label": model.label(name),
                "max": limit,
                "weight": weight,
                "price": settings.prices.get(name),
                "priced_per": "person reached" if name in model.reach else "person covered for a year",
            }
            for name, limit, weight in zip(model.controls, whole.limits, whole.weights, strict=True)
        },
        "effects": settings.effects,
        "note": model.file.objective.note if model.file.objective and not settings.effects else "",
        "share_at_limit": np.mean(at_limit),
        "uncontrolled_cases": interval(nothing.outcome.cases),
        "solves": sum(row["solves"] for row in outcomes),
        "failed": sum(row["failed"] for row in outcomes),
    }
    tables |= {"control_outcomes": outcomes, "schedule": schedules, "control_cases": courses}
    write_result(folder / "control.json", content, tables, warning_for(fit["converged"], job.preview))


def _effects(settings: ControlSettings, draws: int) -> Values:
    return {name: np.full(draws, value) for name, value in settings.effects.items()}


def _problem(job: Job, problem: Problem, named: Values) -> ControlProblem:
    model, settings, draws = problem.model, job.control, batch_size(named)
    values = problem.end_values(named) | _effects(settings, draws)
    if settings.start == "model_file":
        original = job.built_model()
        own = original.values({name: values[name] for name in original.parameters})
        values |= {name: own[name] for name in original.initial}
    base = control_problem(model, values, settings.horizon)
    days = horizon_days(problem, base.horizon)
    return replace(
        base,
        weights=np.array(
            [settings.weights.get(name, own) for name, own in zip(model.controls, base.weights, strict=True)]
        ),
        limits=np.array([settings.max.get(name, own) for name, own in zip(model.controls, base.limits, strict=True)]),
        inputs=future_inputs(problem, named, days, np.random.default_rng([job.seed, 6])),
        start_time=float(problem.times(days)[0]) if settings.start == "end_of_data" else 0.0,
        prices=settings.prices,
        budget=settings.budget,
    )


def _months(problem: Problem, horizon: float) -> Array:
    """The days that bound the schedule's pieces: calendar months, where the horizon is whole months."""
    first, length = problem.series.edges[-1], horizon / problem.model.year * 12
    pieces = int(np.clip(round(length), 1, 600))
    if abs(length - pieces) < 0.05:
        return np.array(
            [first, *(months_after(date.fromordinal(int(first)), n + 1).toordinal() for n in range(pieces))]
        )
    return first + np.linspace(0, length / 12 * YEAR, pieces + 1)


def _cost(solution: Solution, settings: ControlSettings) -> Array:
    return solution.outcome.money if settings.prices else solution.outcome.cost


def _outcome(
    solution: Solution, nothing: Solution, reported: Array, reproduction: Array, settings: ControlSettings
) -> dict[str, Any]:
    averted = np.diff(nothing.outcome.path[:, :, CASES] - solution.outcome.path[:, :, CASES], axis=1)
    quantities = {
        "cases_averted": averted.sum(axis=1),
        "reported_cases_averted": (averted * reported).sum(axis=1),
        "share_averted": averted.sum(axis=1) / np.maximum(nothing.outcome.cases, 1e-300),
        "cost": _cost(solution, settings),
        "J": solution.outcome.J,
        "r": reproduction,
    }
    row: dict[str, Any] = {}
    for name, draws in quantities.items():
        known = draws[np.isfinite(draws)]
        row |= {f"{name}_mean": known.mean(), f"{name}_mc_error": known.std() / np.sqrt(len(known))} | interval(
            draws, f"{name}_"
        )
    below = np.mean(reproduction[np.isfinite(reproduction)] < 1)
    row |= {"p_r_below_1": below, "p_r_below_1_mc_error": np.sqrt(below * (1 - below) / len(reproduction))}
    return row | {"solves": len(reproduction), "failed": int((~(solution.converged & nothing.converged)).sum())}


def _schedule(key: str, appraisal: Appraisal, controls: list[str], used: tuple[str, ...], months: Array) -> list[Row]:
    return [
        row
        for index, name in enumerate(controls)
        if name in used
        for row in rows_of(
            {
                "strategy": key,
                "control": name,
                "month": [day[:7] for day in dates(months[:-1])],
                "start": dates(months[:-1]),
                "end": dates(months[1:] - 1),
            }
            | {"coverage": appraisal.schedule[:, index]}
            | interval(appraisal.each_draw.outcome.controls[:, :, index], "each_draw_")
        )
    ]


def _course(key: str, solution: Solution, months: Array) -> list[dict[str, Any]]:
    cases = np.diff(solution.outcome.path[:, :, CASES], axis=1)
    return rows_of({"strategy": key, "start": dates(months[:-1]), "end": dates(months[1:] - 1)} | interval(cases))


def _economics(
    effects: Array, costs: Array, labels: dict[str, str], parameters: Values, stated: float | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    keys, means = list(labels), (effects.mean(axis=0), costs.mean(axis=0))
    standings, options = economics.frontier(*means), [NOTHING, *keys]
    on_frontier = sorted(
        (i for i, standing in enumerate(standings) if standing.icer is not None), key=means[0].__getitem__
    )
    grid = np.unique(np.append(economics.willingness_grid(standings), [stated] if stated else []))
    benefits = [economics.net_benefit(effects, costs, willingness) for willingness in grid]
    information = np.array([economics.value_of_information(benefit) for benefit in benefits])
    # The value is in money, so it grows with the willingness to pay; as cases, its peak marks the closest call.
    focus = int(np.flatnonzero(grid == stated)[0] if stated else (information / grid).argmax())
    partial = economics.value_of_each(benefits[focus], parameters)
    best = int(benefits[focus].mean(axis=0).argmax())
    most, cheapest = (on_frontier[-1], on_frontier[0]) if on_frontier else (None, None)
    ratios = np.divide(costs, effects, out=np.full(costs.shape, np.inf), where=effects > 0)
    content = {
        "labels": labels,
        "averts_most": None if most is None else keys[most],
        "cheapest_per_case": None if cheapest is None else keys[cheapest],
        "p_cheapest_per_case": None if cheapest is None else np.mean(ratios.argmin(axis=1) == cheapest),
        "frontier": [keys[index] for index in on_frontier],
        "willingness_to_pay": {
            "value": grid[focus],
            "stated": bool(stated),
            "best": options[best],
            "p_best": economics.acceptability(benefits[focus])[best],
        },
        "information": {
            "evpi": information[focus],
            "greatest": max(partial, key=partial.__getitem__),
            "evppi": max(partial.values()),
        },
    }
    tables = {
        "cost_effectiveness": [
            {"strategy": key, "label": labels[key], "cases_averted": effect, "cost": cost} | asdict(standing)
            for key, effect, cost, standing in zip(keys, *means, standings, strict=True)
        ],
        "acceptability": [
            row
            for willingness, benefit in zip(grid, benefits, strict=True)
            for row in rows_of(
                {
                    "willingness_to_pay": willingness,
                    "strategy": options,
                    "p_best": economics.acceptability(benefit),
                    "net_benefit": benefit.mean(axis=0),
                }
            )
        ],
        "value_of_information": rows_of({"willingness_to_pay": grid, "evpi": information}),
        "value_by_parameter": [
            {"parameter": label, "willingness_to_pay": grid[focus], "evppi": value} for label, value in partial.items()
        ],
    }
    return content, tables
