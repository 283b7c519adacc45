"""The fit stage: least squares, then MCMC, to posterior.nc and fit.json."""

import sys
import time
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np

from malariafit.atomic import replacing
from malariafit.calibration.convergence import Convergence, walker_after_walker
from malariafit.calibration.inference_data import Posterior, loo, rhat_and_ess, write_posterior
from malariafit.calibration.least_squares import Optimum, least_squares
from malariafit.calibration.problem import Problem
from malariafit.calibration.sampler import Progress, sampling
from malariafit.calibration.transmission import current_r0
from malariafit.errors import MalariafitError
from malariafit.formats import read_json
from malariafit.stages.fingerprint import digest
from malariafit.stages.jobs import Job, explaining_failure
from malariafit.stages.outputs import rows_of, warning_for, write_result


def run(job_file: Path, folder: Path) -> None:
    job = Job.model_validate_json(job_file.read_bytes())
    checkpoint = folder / f".checkpoint-{digest([job_file.read_bytes()])}.npz"
    with explaining_failure(job, folder / "fit.json"):
        _fit(job, folder, checkpoint)
    if "failure" in read_json(folder / "fit.json"):
        (folder / "posterior.nc").unlink(missing_ok=True)
    for path in folder.glob(".checkpoint-*"):
        path.unlink()


def _fit(job: Job, folder: Path, checkpoint: Path) -> None:
    problem = job.problem()
    best = least_squares(problem, job.sampler.starts, job.seed)
    progress, verdict = _sampled(job, problem, best.optima, checkpoint)
    points = walker_after_walker(progress.chains)
    chains = points.shape[:2]
    draws = problem.evaluate(points.reshape(-1, points.shape[2]))
    named = {name: draws.named[name] for name in problem.names} | {"r0": current_r0(problem, draws.named)}
    if not np.isfinite(named["r0"]).any():
        raise MalariafitError(f"model {problem.model.name} has no finite R0. Check for a rate of leaving that is zero.")
    converged = verdict.converged and not job.preview
    posterior = Posterior({name: values.reshape(chains) for name, values in named.items()}, points, converged)
    likelihoods = problem.log_likelihoods(draws).reshape(*chains, -1)
    rhats, sizes = rhat_and_ess(np.stack(list(posterior.draws.values()), axis=-1))
    write_posterior(folder / "posterior.nc", posterior, likelihoods, problem.counts)

    stored = np.unique(np.linspace(0, progress.chains.shape[1] - 1, 150).astype(int))
    first_walkers = problem.evaluate(progress.chains[:, stored, 0].reshape(-1, points.shape[2])).named
    trace = {
        "ensemble": np.repeat(np.arange(chains[0]) + 1, len(stored)),
        "step": np.tile((stored + 1) * progress.thin, chains[0]),
    }
    estimates = [
        {
            "parameter": name,
            "estimate": value,
            "standard_error": best.standard_errors.get(name),
            "at_bound": name in best.at_bound,
        }
        for name, value in best.estimates.items()
    ]
    content = {
        "converged": converged,
        "sampler": verdict.model_dump()
        | {
            "ensembles": job.sampler.ensembles,
            "walkers": job.sampler.walkers,
            "warm_up": progress.steps - verdict.steps,
        },
        "diagnostics": {
            name: {"rhat": rhat, "ess": size} for name, rhat, size in zip(named, rhats, sizes, strict=True)
        },
        "least_squares": {
            "sse": best.sse,
            "estimates": best.estimates,
            "at_bound": best.at_bound,
            "note": best.note,
            "starts": job.sampler.starts,
        },
        "best_point": best.optima[0].point,
        "solver": {"solves": problem.solves, "stiff": problem.stiff_solves, "failed": problem.failed_solves},
        "loo": asdict(loo(folder / "posterior.nc", min(verdict.ess / named["r0"].size, 1.0))),
    }
    tables = {
        "least_squares": estimates,
        "trace": rows_of(trace | {name: first_walkers[name] for name in problem.priors}),
    }
    write_result(folder / "fit.json", content, tables, warning_for(converged, job.preview))


def _sampled(job: Job, problem: Problem, optima: list[Optimum], checkpoint: Path) -> tuple[Progress, Convergence]:
    began, resumed = time.monotonic(), _read_checkpoint(checkpoint)
    if resumed:
        print(f"{job.name}: resuming at step {resumed.steps}", file=sys.stderr)
    for progress, verdict in sampling(problem, optima, job.sampler, job.seed, resumed):
        with replacing(checkpoint) as scratch:
            np.savez(scratch, **vars(progress))
        state = "warming up" if verdict is None else "converged" if verdict.converged else "; ".join(verdict.failures)
        print(
            f"{job.name}: step {progress.steps}, {time.monotonic() - began:.0f} s: {state}", file=sys.stderr, flush=True
        )
    assert verdict
    return progress, verdict


def _read_checkpoint(path: Path) -> Progress | None:
    try:
        with np.load(path) as saved:
            return Progress(
                int(saved["rounds"]), int(saved["steps"]), int(saved["thin"]), saved["training"], saved["chains"]
            )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
