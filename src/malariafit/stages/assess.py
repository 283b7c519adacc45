"""The assess stage: the posterior carried into checks, R0, forecasts and sensitivity, to summary.json."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration import checks, identifiability
from malariafit.calibration.forecast import Forecast, forecast
from malariafit.calibration.inference_data import Posterior, read_posterior
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.calibration.transmission import last_year, over_time, r0_for_present_population
from malariafit.dynamics.reproduction import mean_r0
from malariafit.models.model import selected
from malariafit.stages.drivers import prcc_rows
from malariafit.stages.fingerprint import digest
from malariafit.stages.jobs import Job, explaining_failure, finished_fit
from malariafit.stages.outputs import Row, dates, interval, rows_of, warning_for, write_result

DRAWS = 2000
LIBRARIES = ("malariafit", "numpy", "scipy", "sympy", "llvmlite", "lmfit", "emcee", "arviz", "snakemake")


def run(job_file: Path, folder: Path) -> None:
    job = Job.model_validate_json(job_file.read_bytes())
    with explaining_failure(job, folder / "summary.json"):
        _assess(job, finished_fit(folder), folder)


def _assess(job: Job, fit: Row, folder: Path) -> None:
    problem, rng = job.problem(), np.random.default_rng([job.seed, 4])
    posterior, best = read_posterior(folder / "posterior.nc"), np.array(fit["best_point"])
    sample, points = posterior.thinned(DRAWS // 5 if job.preview else DRAWS, job.seed)
    draws, some = problem.evaluate(points), slice(DRAWS // 2)
    replicated, ahead = checks.replicates(problem, draws, rng), forecast(problem, draws.named, rng)
    prior = identifiability.prior_draws(problem, len(points), rng)
    basic, effective = over_time(problem, selected(draws.named, some))
    prcc, prcc_terms = prcc_rows(problem, job, selected(draws.named, some), sample["r0"][some], rng)
    r0, observations = posterior.draws["r0"].ravel(), [problem.counts, job.series.edges[problem.observed]]
    summary = {
        "analysis": job.name,
        "converged": fit["converged"],
        "preview": job.preview,
        "r0": {**_r0(r0), **fit["diagnostics"]["r0"], **_r0_context(problem, draws.named)},
        "r0_squared": interval(r0**2),
        "r_effective": interval(effective[:, -job.series.per_year :].mean(axis=1)),
        "parameters": _parameters(problem, posterior, fit, prior, draws),
        "least_squares": fit["least_squares"],
        "sampler": fit["sampler"],
        "solver": {**fit["solver"], "failed_forecasts": len(points) - len(ahead.counts)},
        "checks": checks.predictive_checks(problem, draws, replicated).model_dump(),
        "loo": {
            **fit["loo"],
            "scale": problem.noise.measure,
            "observations": digest(a.tobytes() for a in observations),
        },
        "forecast": _outlook(ahead, job.series.per_year),
        "recent": _recent(problem, draws),
        "prcc": prcc_terms,
        **_provenance(job, problem),
    }
    loo = {f"loo_{key}": fit["loo"][key] for key in ("elpd", "standard_error", "effective_parameters")}
    columns = ("median", "lower", "upper", "p_above_1")
    tables: dict[str, Any] = {
        "fit": _fit_rows(problem, draws, replicated, best),
        "forecast": _forecast_rows(ahead),
        "parameters": [{"parameter": name, **entry} for name, entry in summary["parameters"].items()],
        "r0": [
            {"quantity": key, **{c: summary[key].get(c) for c in columns}}
            for key in ("r0", "r0_squared", "r_effective")
        ],
        "checks": [{"check": key, "value": value} for key, value in (summary["checks"] | loo).items()],
        "reproduction": rows_of(
            {"date": dates(job.series.edges), **interval(basic, "r0_"), **interval(effective, "effective_")}
        ),
        "draws": rows_of({name: sample[name][some] for name in ["r0", *problem.priors]}),
        "prior_draws": rows_of({name: prior.named[name][some] for name in problem.priors}),
        "prior_sensitivity": _prior_sensitivity(problem, posterior),
        "profiles": [] if job.preview else _profile_rows(problem, best, points),
        "prcc": prcc,
    }
    write_result(folder / "summary.json", summary, tables, warning_for(fit["converged"], job.preview))


def _provenance(job: Job, problem: Problem) -> dict[str, Any]:
    series, forcing = job.series, problem.forcing
    return {
        "data": {
            "cadence": series.cadence,
            "start": str(series.starts[0]),
            "end": str(series.ends[-1]),
            "periods": len(series.cases),
            "fitted": len(problem.counts),
            "total": problem.counts.sum(),
            "population": series.population,
        },
        "observation": {
            "observe": job.fit.observe,
            "noise": problem.noise.label,
            "fixed": problem.fixed,
            "climate": forcing.lags,
            "harmonics": forcing.harmonics,
            "knots": len(forcing.trend_names),
            "reporting_rises": job.fit.reporting_rises,
        },
        "seed": job.seed,
        "data_hash": digest([series.model_dump_json()]),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
    }


def _r0(draws: Array) -> dict[str, Any]:
    return interval(draws) | {"p_above_1": np.mean(draws[np.isfinite(draws)] > 1), "failed": np.isnan(draws).sum()}


def _outlook(ahead: Forecast, per_year: int) -> dict[str, Any]:
    return {
        "start": dates(ahead.edges)[0],
        "end": dates(ahead.edges - 1)[-1],
        "periods": len(ahead.edges) - 1,
        "total": interval(ahead.counts.sum(axis=1)),
        "first_year": interval(ahead.counts[:, :per_year].sum(axis=1)),
    }


def _forecast_rows(ahead: Forecast) -> list[dict[str, Any]]:
    lower, upper = np.quantile(ahead.counts, [0.25, 0.75], axis=0)
    periods = {"start": dates(ahead.edges[:-1]), "end": dates(ahead.edges[1:] - 1)}
    return rows_of({**periods, **interval(ahead.counts), "lower_50": lower, "upper_50": upper})


def _parameters(
    problem: Problem, posterior: Posterior, fit: Row, prior: Evaluation, draws: Evaluation
) -> dict[str, dict]:
    entries = {}
    for index, name in enumerate(problem.names):
        contraction, words = identifiability.learning(prior.scores[:, index], draws.scores[:, index])
        unit = problem.model.file.parameters[name].unit if name in problem.model.parameters else ""
        entries[name] = (
            {"label": problem.label(name), "unit": unit}
            | interval(posterior.draws[name].ravel())
            | fit["diagnostics"][name]
        )
        entries[name] |= {
            "prior": str(problem.priors.get(name, "random walk")),
            "contraction": contraction,
            "learned": words,
        }
        entries[name]["role"] = (
            "forcing"
            if name in problem.forcing.season_names + problem.forcing.trend_names
            else "scale"
            if index in problem.scales
            else "main"
        )
    return entries


def _r0_context(problem: Problem, named: Values) -> dict[str, Any]:
    """What a reader needs to know about this R0: its kind, and what the model assumed about it."""
    model, values, cycle = problem.model, problem.model_values(named), last_year(problem, named)
    means = {name: table.mean(axis=1) for name, table in cycle.inputs.items()} if cycle else {}
    present, now, resting = r0_for_present_population(problem, named)
    populations = {"now": np.median(now), "at_rest": np.median(resting), "p_above_1": np.mean(present > 1)}
    forced = cycle is not None or model.file.reproduction.period is not None
    return {
        "kind": "last twelve months" if cycle else "periodic" if forced else "constant",
        "mean_forcing": interval(mean_r0(model, values | means)) if forced else None,
        "assumed_above_1_at_start": any(prior.family == "lognormal_above_1" for prior in problem.priors.values()),
        "imports": any(name in model.parameters and values[name].any() for name in model.file.reproduction.at),
        "present_population": None if 0.8 < np.median(now / resting) < 1.25 else interval(present) | populations,
    }


def _recent(problem: Problem, draws: Evaluation) -> dict[str, Any]:
    """The last year of the series, by the fit, so that missing periods do not count as zero."""
    series, year = problem.series, problem.series.per_year
    latest, before = draws.expected[:, -year:].sum(axis=1), draws.expected[:, -2 * year : -year].sum(axis=1)
    whole = len(series.cases) >= year
    return {
        "reported": series.counts[-year:].sum() if whole else None,
        "per_1000": interval(1000 * latest / series.population) if series.population and whole else None,
        "change": interval(latest / before - 1) if len(series.cases) >= 2 * year else None,
    }


def _fit_rows(problem: Problem, draws: Evaluation, replicated: Array, best: Array) -> list[dict[str, Any]]:
    series = problem.series
    columns = {"start": list(map(str, series.starts)), "end": list(map(str, series.ends)), "cases": series.counts}
    columns["fitted"] = np.isin(np.arange(len(series.cases)), problem.observed)
    columns["least_squares"] = problem.evaluate(best[None]).expected[0]
    columns["residual"] = np.median(checks.residuals_of(problem, draws, series.counts), axis=0)
    return rows_of(columns | interval(draws.expected) | interval(np.maximum(replicated, 0), "predictive_"))


def _prior_sensitivity(problem: Problem, posterior: Posterior) -> list[Row]:
    r0 = posterior.draws["r0"].ravel()
    names = [name for name in problem.priors if name not in problem.forcing.season_names]
    scores = {
        name: problem.priors[name].score(posterior.draws[name].ravel()[np.isfinite(r0)]).clip(-8, 8) for name in names
    }
    return [
        {"parameter": shift.parameter, "label": problem.label(shift.parameter), "prior": shift.change}
        | dict(zip(("r0_lower", "r0_median", "r0_upper"), shift.quantiles, strict=True))
        | {"effective_draws": shift.effective_draws}
        for shift in identifiability.prior_sensitivity(scores, r0[np.isfinite(r0)])
    ]


def _profile_rows(problem: Problem, best: Array, points: Array) -> list[Row]:
    names = [
        n for i, n in enumerate(problem.priors) if i not in problem.scales and n not in problem.forcing.season_names
    ]
    found = identifiability.profiles(problem, names, best, points) if names else {}
    return [
        row
        for name, (values, rises) in found.items()
        for row in rows_of({"parameter": name, "value": values, "deviance": rises})
    ]
