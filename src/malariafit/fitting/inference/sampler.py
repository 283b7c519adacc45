"""MCMC with emcee: independent ensembles, run in rounds until the convergence rule holds.

Each ensemble has its own starting points. Warm-up fits one proposal to all that any of them has found, and then holds
it fixed. Their walkers are evaluated as one batch. Every round is seeded by its number, so a run that resumes from the
end of any round gives the same draws as one that never stopped.
"""

import zipfile
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from malariafit.arrays import Array
from malariafit.atomic import replacing
from malariafit.fitting.inference.convergence import FEWEST_TIMES, Convergence, judged
from malariafit.fitting.inference.modes import Modes
from malariafit.fitting.inference.proposal import Proposal, fitted_proposal, thinned
from malariafit.fitting.inference.reparameterisation import reparameterisation
from malariafit.fitting.inference.ridges import Ridge, ridge_of, stops_short
from malariafit.fitting.inference.search import Search, walker_starts
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.inference.target import CHECKED, Target

WARM_UP = (30, 60, 100, 200)  # steps in each round
SITES = (32, 48, 64, 128, 400, 500)  # that reparameterise the proposal of each round, of sampling, and after retraining
SHORT, SKIPPED_IF_SHORT = 700, 2  # a run of fewer steps has that many fewer rounds of warm-up
FLATTENING = 0.7  # the power of the density in warm-up, so that the proposal learns the long tails too
SETTLING = 30  # steps from there back to the posterior itself
FIRST_RUN = 400
LONGEST_ROUND = 1500
SLOW = 900  # steps still needed, beyond which a new proposal is the quicker way
MOST_STORED = 800  # steps; beyond that, thinning doubles
MOST_TRAINING_DRAWS = 2000  # draws that the change of coordinates is learned from


@dataclass(frozen=True)
class Progress:
    """The sampler's state after a round: all that is needed to resume."""

    rounds: int
    steps: int  # of each ensemble, warm-up included
    thin: int
    moved: int  # the times that warm-up put a walker in another's place
    training: Array  # (ensemble, step, walker, dimension): the end of warm-up, which the proposal is fitted to
    chains: Array  # the same shape: what is kept; no steps during warm-up
    retrained: bool = False  # because it mixed slowly
    follows_a_ridge: bool = False

    @property
    def kept(self) -> int:
        """Steps since warm-up."""
        return self.chains.shape[1] * self.thin

    @property
    def is_warming(self) -> bool:
        return self.rounds < len(WARM_UP)

    @property
    def positions(self) -> Array:
        return (self.chains if self.kept else self.training)[:, -1]


def sampling(
    target: Target, found: Search, settings: SamplerSettings, seed: int, progress: Progress | None = None
) -> Iterator[tuple[Progress, Convergence | None]]:
    """Yield the progress after each round. The last has a verdict: converged, or unable to within `max_steps`."""
    if progress is None:
        starts, borrowed = walker_starts(target, found, settings.walkers, _generators(seed, settings, 0))
        first = SKIPPED_IF_SHORT if settings.max_steps < SHORT else 0
        progress = Progress(first, 0, 2, borrowed, training=starts[:, None], chains=starts[:, None][:, :0])
    proposal = ridge = None
    while True:
        verdict = judged(progress.chains, progress.thin, found.modes) if progress.kept else None
        is_short = bool(verdict and verdict.converged) and stops_short(target, _flat(progress.chains))
        if verdict and is_short:
            verdict = replace(verdict, failures=["the draws stop short of the end of a ridge"])
        yield progress, verdict
        left = settings.max_steps - progress.steps
        if verdict and (verdict.converged or left < 2 * progress.thin):
            return
        if verdict and (_is_worth_retraining(progress, verdict, left) or (is_short and not progress.retrained)):
            progress, verdict = _as_more_warm_up(progress), None
        if verdict and _is_hopeless(progress, verdict, left):
            return
        if proposal is None or not progress.kept:
            quick = target.in_single_precision(thinned(_flat(progress.training), CHECKED))
            proposal = _proposal_for(quick, found.modes, progress, settings)
            ridge = ridge_of(target, _flat(progress.training), progress.retrained and not target.nearly_normal.any())
        steps = min(_round_length(progress, verdict, settings), left)
        progress = _advanced(quick, progress, proposal, ridge, steps, _generators(seed, settings, progress.rounds + 1))


def warm_start(target: Target, draws: Array, walkers: int) -> Progress | None:
    """Progress as far as the last round of warm-up, from (ensemble, draw, dimension) draws of a similar posterior.

    The result is None if too few of those draws are possible under the target.
    """
    possible = [points[np.isfinite(target.log_posterior(points))] for points in draws]
    steps = min(map(len, possible)) // walkers
    if 2 * steps * walkers < draws.shape[1]:
        return None
    training = np.array([thinned(points, steps * walkers).reshape(steps, walkers, -1) for points in possible])
    return Progress(len(WARM_UP) - 1, 0, 2, 0, training=training, chains=training[:, :0])


def sampled(target: Target, found: Search, settings: SamplerSettings, seed: int) -> tuple[Progress, Convergence]:
    """Run `sampling` to its end, and return the last progress and verdict."""
    progress, verdict = deque(sampling(target, found, settings, seed), maxlen=1).pop()
    assert verdict
    return progress, verdict


def _generators(seed: int, settings: SamplerSettings, number: int) -> list[np.random.Generator]:
    return [np.random.default_rng([seed, 2, ensemble, number]) for ensemble in range(settings.ensembles)]


def _flat(draws: Array) -> Array:
    return draws.reshape(-1, draws.shape[-1])


def _steps_short(progress: Progress, verdict: Convergence) -> float:
    return 1.1 * FEWEST_TIMES * verdict.autocorrelation_time - progress.kept


def _is_worth_retraining(progress: Progress, verdict: Convergence, left: int) -> bool:
    """Whether mixing is so slow that the draws so far are worth more as warm-up for a better proposal."""
    return _steps_short(progress, verdict) > max(SLOW, progress.steps) and left > progress.steps


def _is_hopeless(progress: Progress, verdict: Convergence, left: int) -> bool:
    """Whether the run cannot grow long enough, even if the slow mixing was one excursion, whose weight will fall."""
    needed = np.sqrt(FEWEST_TIMES * verdict.autocorrelation_time * progress.kept)
    return progress.retrained and needed > progress.kept + left


def _as_more_warm_up(progress: Progress) -> Progress:
    training = np.concatenate([progress.training[:, ::2], progress.chains], axis=1)
    return replace(progress, training=training, chains=progress.chains[:, :0], retrained=True)


def _round_length(progress: Progress, verdict: Convergence | None, settings: SamplerSettings) -> int:
    if progress.is_warming:
        return min(WARM_UP[progress.rounds], settings.max_steps // 6)
    if verdict is None:
        return min(max(FIRST_RUN, progress.steps // 2), LONGEST_ROUND)
    return int(np.clip(_steps_short(progress, verdict), progress.kept / 4, LONGEST_ROUND))


def _proposal_for(target: Target, modes: Modes, progress: Progress, settings: SamplerSettings) -> Proposal:
    draws = _flat(modes.folded(progress.training))
    sites = min(SITES[-1 if progress.retrained else min(progress.rounds, len(WARM_UP))], settings.max_steps // 3)
    coordinates = reparameterisation(target, thinned(draws, MOST_TRAINING_DRAWS), sites)
    return fitted_proposal(draws, coordinates, modes, progress.retrained)


def _advanced(
    target: Target,
    progress: Progress,
    proposal: Proposal,
    ridge: Ridge | None,
    steps: int,
    generators: Sequence[np.random.Generator],
) -> Progress:
    import emcee

    from malariafit.fitting.inference.move import Move, Sampler

    shape = progress.positions.shape
    points = _flat(progress.positions).copy()
    densities, moved = target.log_posterior(points), 0
    if progress.is_warming:  # never once draws are kept
        rows = _without_stragglers(densities.reshape(shape[:2]), shape[2], generators)
        points, densities, moved = points[rows], densities[rows], int((rows != np.arange(len(rows))).sum())

    power = FLATTENING if progress.is_warming else 1.0
    unsettled = 0 if progress.is_warming or progress.kept else SETTLING // progress.thin

    move = Move(target, proposal, points, generators[0], power, ridge)
    sampler = Sampler(len(points), shape[2], move.log_density, moves=move, vectorize=True)
    states = sampler.sample(
        emcee.State(points, log_prob=power * densities),
        iterations=max(steps // progress.thin, unsettled + 2),
        thin_by=progress.thin,
        store=False,
        skip_initial_state_check=True,
    )
    with np.errstate(all="ignore"):
        runs = np.stack([state.coords.reshape(shape).copy() for state in states], axis=1)
    return replace(
        _with_steps(progress, runs[:, unsettled:]),
        rounds=progress.rounds + 1,
        steps=progress.steps + runs.shape[1] * progress.thin,
        moved=progress.moved + moved,
        follows_a_ridge=ridge is not None,
    )


def _without_stragglers(densities: Array, dimensions: int, generators: Sequence[np.random.Generator]) -> Array:
    """For each walker, the row to continue from: itself, or another if it has fallen far behind its ensemble."""
    rows = np.arange(densities.size).reshape(densities.shape)
    far_behind = 10 + 3 * np.sqrt(dimensions)  # log densities of a normal spread by the root of half the dimensions
    for walkers, levels, rng in zip(rows, densities, generators, strict=True):
        lost = levels < np.median(levels) - far_behind
        walkers[lost] = rng.choice(walkers[~lost], lost.sum())
    return rows.ravel()


def _with_steps(progress: Progress, runs: Array) -> Progress:
    if progress.is_warming:
        return replace(progress, training=runs)
    chains = np.concatenate([progress.chains, runs], axis=1)
    if chains.shape[1] <= MOST_STORED:
        return replace(progress, chains=chains)
    first = (chains.shape[1] + 1) % 2  # so that the last step is kept
    return replace(progress, thin=2 * progress.thin, chains=chains[:, first::2])


def write_checkpoint(path: Path, progress: Progress) -> None:
    with replacing(path) as scratch:
        np.savez(scratch, **vars(progress))


def read_checkpoint(path: Path) -> Progress | None:
    """The saved progress, or None if the file is missing or damaged."""
    try:
        with np.load(path) as saved:
            return Progress(**{name: array if array.ndim else array.item() for name, array in saved.items()})
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        return None
