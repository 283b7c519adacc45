"""MCMC with emcee: independent ensembles, run in rounds until the convergence rule holds.

Each ensemble has its own seed and starting points, fits its own mixture during warm-up and then holds it fixed.
Their walkers are evaluated as one batch. Every round is seeded by its number, so a run that resumes from the end of
any round gives the same draws as one that never stopped.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.convergence import FEWEST_TIMES, Convergence, judged
from malariafit.calibration.least_squares import Optimum, conditional_optima, residuals
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.calibration.proposal import Proposal, fitted_proposal
from malariafit.calibration.settings import SamplerSettings
from malariafit.calibration.straightening import straightening
from malariafit.errors import MalariafitError

WARM_UP = (40, 80, 200, 400)  # steps in each round
FIRST_RUN = 600
LONGEST_ROUND = 1500
SLOW = 1800  # steps still needed, beyond which a new proposal is the quicker way
MOST_STORED = 800
NEAR_BEST = 12.0  # optima within this deviance of the best seed the walkers


@dataclass(frozen=True)
class Progress:
    """All that is needed to go on."""

    rounds: int
    steps: int  # of each ensemble, warm-up included
    thin: int
    training: Array  # (ensemble, step, walker, dimension): the end of warm-up, which the proposal is fitted to
    chains: Array  # the same shape: what is kept; no steps during warm-up


def sampling(
    problem: Problem, optima: Sequence[Optimum], settings: SamplerSettings, seed: int, progress: Progress | None = None
) -> Iterator[tuple[Progress, Convergence | None]]:
    """Progress after each round. The last has a verdict: converged, or stopped at `max_steps`."""
    if progress is None:
        starts = np.array([_start(problem, optima, settings.walkers, rng) for rng in _generators(seed, settings, 0)])
        progress = Progress(0, 0, 2, starts[:, None], starts[:, None][:, :0])
    proposal = None
    while True:
        kept, left = progress.chains.shape[1] * progress.thin, settings.max_steps - progress.steps
        verdict = judged(progress.chains, progress.thin) if kept else None
        yield progress, verdict
        if verdict and (verdict.converged or left < 2 * progress.thin):
            return
        warming = progress.rounds < len(WARM_UP)
        steps = min(WARM_UP[progress.rounds], settings.max_steps // 6) if warming else FIRST_RUN
        if verdict:
            needed = 1.1 * FEWEST_TIMES * verdict.autocorrelation_time
            steps = int(np.clip(needed - kept, kept / 4, LONGEST_ROUND))
            if needed - kept > max(SLOW, progress.steps) and left > progress.steps:
                # Mixing is slow. What has been drawn is worth more as warm-up for a better proposal.
                training = np.concatenate([progress.training[:, ::2], progress.chains], axis=1)
                progress, steps = replace(progress, training=training, chains=progress.chains[:, :0]), FIRST_RUN
        if proposal is None or not progress.chains.shape[1]:
            pooled = progress.training.reshape(-1, len(problem.names))
            proposal = fitted_proposal(progress.training, straightening(problem, pooled[:: len(pooled) // 4000 | 1]))
        generators = _generators(seed, settings, progress.rounds + 1)
        progress = _advanced(problem.log_posterior, progress, proposal, min(steps, left), generators, warming)


def _generators(seed: int, settings: SamplerSettings, number: int) -> list[np.random.Generator]:
    return [np.random.default_rng([seed, 2, ensemble, number]) for ensemble in range(settings.ensembles)]


def _start(problem: Problem, optima: Sequence[Optimum], walkers: int, rng: np.random.Generator) -> Array:
    """Walkers spread along the posterior's ridges: each refits, from a least-squares optimum, to jittered
    residuals and prior means. Starting at the optima alone can miss a long thin arm altogether."""
    near = np.array([optimum.point for optimum in optima if optimum.deviance <= optima[0].deviance + NEAR_BEST])
    points, dimensions = near[rng.integers(len(near), size=walkers)], len(problem.names)
    points[:, problem.scales] += 0.15 * rng.standard_normal((walkers, len(problem.scales)))
    jitter = np.pad(rng.standard_normal((walkers, len(problem.counts) + dimensions)), [(0, 0), (0, 1)])

    def jittered(evaluation: Evaluation, owners: Array) -> Array:
        return residuals(problem, evaluation, np.ones(dimensions)) + jitter[owners]

    free = np.tile(~np.isin(np.arange(dimensions), problem.scales), (walkers, 1))
    spread = conditional_optima(problem, points, free, 8 if problem.forcing.names else 40, jittered)[0]
    spread = np.where(np.isfinite(problem.log_posterior(spread))[:, None], spread, points)
    for size in np.geomspace(1e-4, 1, 30):
        impossible = ~np.isfinite(problem.log_posterior(spread))
        if not impossible.any():
            return spread
        spread[impossible] = points[impossible] + size * rng.standard_normal((impossible.sum(), dimensions))
    raise MalariafitError(
        "no possible parameter values lie near the best fit: the counts may need more cases than the model can "
        "produce. Check the population, the priors and the constraints."
    )


def _advanced(
    log_density: Callable[[Array], Array],
    progress: Progress,
    proposal: Proposal,
    steps: int,
    generators: Sequence[np.random.Generator],
    warming: bool,
) -> Progress:
    import emcee

    start = (progress.chains if progress.chains.shape[1] else progress.training)[:, -1]
    points, stored = start.reshape(-1, start.shape[2]).copy(), max(steps // progress.thin, 2)
    densities = log_density(points)
    for rows, rng in zip(np.arange(len(points)).reshape(start.shape[:2]), generators, strict=True):
        if warming:  # walkers left far behind rejoin the others; never once draws are kept
            lost = densities[rows] < np.median(densities[rows]) - 10 - 3 * np.sqrt(start.shape[2])
            others = rng.choice(rows[~lost], lost.sum())
            points[rows[lost]], densities[rows[lost]] = points[others], densities[others]
    move = emcee.moves.MHMove(proposal.mover(points, generators))
    sampler = emcee.EnsembleSampler(len(points), start.shape[2], log_density, moves=move, vectorize=True)
    acceptance = np.random.RandomState(generators[0].integers(2**32)).get_state()
    states = sampler.sample(
        emcee.State(points, log_prob=densities, random_state=acceptance),
        iterations=stored,
        thin_by=progress.thin,
        store=False,
        skip_initial_state_check=True,
    )
    with np.errstate(all="ignore"):
        runs = np.stack([state.coords.reshape(start.shape).copy() for state in states], axis=1)
    progress = replace(progress, rounds=progress.rounds + 1, steps=progress.steps + stored * progress.thin)
    if warming:
        return replace(progress, training=runs)
    chains = np.concatenate([progress.chains, runs], axis=1)
    if chains.shape[1] > MOST_STORED:
        return replace(progress, thin=2 * progress.thin, chains=chains[:, (chains.shape[1] + 1) % 2 :: 2])
    return replace(progress, chains=chains)
