"""MCMC with emcee, from the optima of least squares. A run that is stopped resumes from its last round."""

import logging
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.fitting.inference.convergence import Convergence, walker_after_walker
from malariafit.fitting.inference.diagnostics import cross_validation, rhat_and_ess
from malariafit.fitting.inference.least_squares import Optimum, polished
from malariafit.fitting.inference.modes import Modes
from malariafit.fitting.inference.sampler import Progress, read_checkpoint, sampling, warm_start, write_checkpoint
from malariafit.fitting.inference.search import Search
from malariafit.fitting.least_squares import estimate_fields, require_possible, sufficient_accuracy
from malariafit.fitting.problem import Evaluation, Problem
from malariafit.fitting.replicates import prior_draws, replicates_by_series
from malariafit.fitting.setup import SamplingSetup
from malariafit.fitting.transmission import EndOfData, current_r0
from malariafit.results.fit import (
    Calibration,
    FitRecord,
    FitTables,
    Loo,
    Mixing,
    Optima,
    Point,
    Sampling,
    Solves,
    standard_error_of_sum,
)
from malariafit.results.posterior import Observed, Posterior
from malariafit.step import POOL, Effort, Step

TRACE_STEPS = 150
PRIOR_DRAWS = 500
CHECKED_WALKERS = 4  # of each ensemble, whose last draws are solved again more strictly
SAME_DEVIANCE = 1e-3
MOST_WITHOUT_R0 = 0.01  # of the draws
log = logging.getLogger("malariafit")


def run(
    setup: SamplingSetup, optima: Optima, checkpoint: Path | None = None, start: Values | None = None
) -> Calibration:
    """Sample the posterior. With a `checkpoint`, each round is saved there, and a later call goes on from it.

    Draws of a similar posterior, ensemble after ensemble, can be the `start`, in place of most of the warm-up.
    """
    problem, found = setup.problem(), _search_from(optima)
    problem.process.tally.update(dict(optima.solver))
    progress, verdict = _sampled(setup, problem, found, checkpoint, start)
    while (needed := sufficient_accuracy(problem, _some_draws(progress))) > problem.process.accuracy:
        problem = problem.at_accuracy(needed)
        progress, verdict = _sampled(setup, problem, found, None, start)
    require_possible(problem, _some_draws(progress))

    points = walker_after_walker(progress.chains)
    flat_points = points.reshape(-1, points.shape[2])
    draws = problem.evaluate(flat_points)
    posterior, why_no_r0 = _posterior(problem, points, draws, verdict.converged and not setup.preview, setup.seed)
    best, revised = _better_optimum(problem, optima, flat_points, draws), None
    if best:  # the search's own fields stay, so that sampling from them again gives the same draws
        optima = revised = optima.model_copy(update=estimate_fields(problem, best, found.starts, optima.warning))
    record = FitRecord(
        made_from=setup.fingerprint,
        converged=posterior.converged,
        preview=setup.preview,
        sampler=_sampling(setup, progress, verdict, found.modes, posterior),
        diagnostics=_mixing(posterior),
        least_squares=optima.least_squares,
        best_point=best.point.tolist() if best else optima.best.coordinates,
        solver=Solves(**problem.process.tally),
        loo=_loo(posterior, verdict),
        why_no_r0=why_no_r0,
        pooled_priors=setup.pooled_priors,
        accuracy=problem.process.accuracy,
        minimized=optima.minimized,
        least_squares_report=optima.report,
        tables=FitTables(least_squares=optima.tables.least_squares, trace=_trace(problem, progress)),
    )
    return Calibration(record, posterior, revised)


def _sampled(
    setup: SamplingSetup, problem: Problem, found: Search, checkpoint: Path | None, start: Values | None
) -> tuple[Progress, Convergence]:
    began = time.monotonic()
    if resumed := read_checkpoint(checkpoint) if checkpoint else None:
        log.info("%s: resuming at step %d", setup.name, resumed.steps)
    elif start and start.keys() >= set(problem.names) and len(found.modes) == 1:  # they may have missed another mode
        points = problem.points_at(start).reshape(setup.sampler.ensembles, -1, len(problem.names))
        resumed = warm_start(problem, points, setup.sampler.walkers)
    for progress, verdict in sampling(problem, found, setup.sampler, setup.seed, resumed):
        if checkpoint:
            write_checkpoint(checkpoint, progress)
            state = "warming up" if verdict is None else "; ".join(verdict.failures) or "converged"
            log.info("%s: step %d, %.0f s: %s", setup.name, progress.steps, time.monotonic() - began, state)
    assert verdict
    return progress, verdict


def _some_draws(progress: Progress) -> Array:
    return progress.positions[:, :CHECKED_WALKERS].reshape(-1, progress.chains.shape[3])


def _better_optimum(problem: Problem, optima: Optima, points: Array, draws: Evaluation) -> Optimum | None:
    """Repeat least squares if a draw beats its optimum, or if its solver proved too loose; otherwise None."""
    candidates = np.array([optima.best.coordinates, points[problem.deviance_of(draws).argmin()]])
    ours, theirs = problem.deviance(candidates)
    if ours <= theirs + SAME_DEVIANCE and problem.process.accuracy == optima.accuracy:
        return None
    return polished(problem, Optimum(candidates[int(theirs < ours)], min(ours, theirs)))


def _search_from(optima: Optima) -> Search:
    def optimum(point: Point) -> Optimum:
        return Optimum(np.array(point.coordinates), point.deviance)

    modes = Modes(
        peaks=np.array([mode.coordinates for mode in optima.modes]),
        roots=np.array([mode.root for mode in optima.modes]),
        shares=np.array([mode.share for mode in optima.modes]),
    )
    by_ensemble = [list(map(optimum, points)) for points in optima.by_ensemble]
    return Search(by_ensemble, optimum(optima.best), optima.least_squares.starts, modes)


def _posterior(problem: Problem, points: Array, draws: Evaluation, converged: bool, seed: int) -> tuple[Posterior, str]:
    """The posterior to store, and the reason why the model has no R0, if it has none."""
    shape, rng = points.shape[:2], np.random.default_rng([seed, 17])
    prior = prior_draws(problem, PRIOR_DRAWS, rng)
    r0, why_no_r0 = _r0(problem, draws.parameters)
    likelihoods = problem.log_likelihoods(draws)
    replicated, from_the_prior = (replicates_by_series(problem, each, rng) for each in (draws, prior))
    observed = {
        name: Observed(
            values=values,
            log_likelihood=likelihoods[name].reshape(*shape, -1),
            days=days,
            posterior_predictive=replicated[name].astype(np.float32).reshape(*shape, -1),
            prior_predictive=from_the_prior[name].astype(np.float32)[None],
        )
        for name, (days, values) in problem.observations.items()
    }

    def named(evaluation: Evaluation, r0: Array, shape: tuple[int, ...]) -> Values:
        values = {name: evaluation.parameters[name] for name in problem.names} | {"r0": r0}
        return {name: column.reshape(shape) for name, column in values.items()}

    posterior = Posterior(
        draws=named(draws, r0, shape),
        points=points,
        converged=converged,
        observed=observed,
        lp=(draws.log_prior + sum(term.sum(axis=1) for term in likelihoods.values())).reshape(shape),
        prior=named(prior, current_r0(problem.process, prior.parameters), (1, -1)),
    )
    return posterior, why_no_r0


def _r0(problem: Problem, parameters: Values) -> tuple[Array, str]:
    """Each draw's R0; or NaN and the reason, if too many draws lack one for the rest to stand for the posterior."""
    numbers = EndOfData.of(problem.process, parameters).numbers()
    lacking = np.isnan(numbers.r0).mean()
    if lacking <= MOST_WITHOUT_R0:
        return numbers.r0, ""
    return numbers.r0 * np.nan, numbers.fault if lacking == 1 else f"for {lacking:.0%} of the draws, {numbers.fault}"


def _sampling(
    setup: SamplingSetup, progress: Progress, verdict: Convergence, modes: Modes, posterior: Posterior
) -> Sampling:
    homes = modes.nearest(posterior.points.reshape(-1, posterior.points.shape[2]))
    return Sampling(
        **asdict(verdict),
        ensembles=setup.sampler.ensembles,
        walkers=setup.sampler.walkers,
        warm_up=progress.steps - verdict.steps,
        moved_walkers=progress.moved,
        follows_a_ridge=progress.follows_a_ridge,
        mode_shares=(np.bincount(homes, minlength=len(modes)) / len(homes)).tolist(),
    )


def _mixing(posterior: Posterior) -> dict[str, Mixing]:
    draws = np.stack(list(posterior.draws.values()), axis=-1)
    known, (rhats, sizes) = np.isfinite(draws).all(axis=(0, 1)), np.full((2, draws.shape[2]), np.nan)
    rhats[known], sizes[known] = rhat_and_ess(draws[..., known])
    return {name: Mixing(rhat=rhat, ess=size) for name, rhat, size in zip(posterior.draws, rhats, sizes, strict=True)}


def _loo(posterior: Posterior, verdict: Convergence) -> Loo:
    likelihoods = np.hstack([each.log_likelihood.reshape(-1, len(each.values)) for each in posterior.observed.values()])
    found = cross_validation(likelihoods, efficiency=float(np.clip(verdict.ess / len(likelihoods), 0.01, 1)))
    return Loo(
        elpd=found.pointwise.sum(),
        standard_error=standard_error_of_sum(found.pointwise),
        effective_parameters=found.effective_parameters,
        pointwise=found.pointwise.tolist(),
        pareto_k=found.pareto_k.tolist(),
        exact=np.flatnonzero(found.exact).tolist(),
    )


def _trace(problem: Problem, progress: Progress) -> Values:
    """The thinned trace of each ensemble's first walker."""
    ensembles, stored, _, dimensions = progress.chains.shape
    rows = np.unique(np.linspace(0, stored - 1, TRACE_STEPS).astype(int))
    parameters = problem.evaluate(progress.chains[:, rows, 0].reshape(-1, dimensions)).parameters
    return {
        "ensemble": np.repeat(np.arange(ensembles) + 1, len(rows)),
        "step": np.tile((rows + 1) * progress.thin, ensembles),
        **{name: parameters[name] for name in problem.priors},
    }


STEP = Step(
    "mcmc",
    run,
    SamplingSetup,
    Calibration,
    reads=(Optima,),
    effort=Effort("sampling", seconds=10, mem_mb=1500, minutes=30),
    is_essential=True,
    has_checkpoint=True,
    starts_from=POOL,
)
