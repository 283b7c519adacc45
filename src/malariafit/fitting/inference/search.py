"""Each ensemble's own search for optima, from its own draws of the prior, and its walkers' starting points.

R-hat compares ensembles, so it says nothing if they all start in a mode that one shared search happened to find.
"""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError
from malariafit.fitting.inference.descent import descend, descend_posterior, rescaled, usual_steps
from malariafit.fitting.inference.least_squares import Optimum, least_squares, polished
from malariafit.fitting.inference.modes import Modes, separate_modes
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.inference.target import Target, dimensions_of, unscaled

MULTISTARTS = 16  # prior draws that each ensemble follows downhill: four rarely miss a basin with 7% of the prior
FURTHER_STARTS = 400
NEAR_BEST = 12.0  # optima within this deviance of an ensemble's best seed its walkers
HOPELESS = 40.0  # an optimum this much worse than the best in deviance has no mass worth sampling
SCALE_JITTER = 0.15


@dataclass(frozen=True)
class Search:
    optima: list[list[Optimum]]  # by ensemble, best first
    best: Optimum  # the best that lmfit found
    starts: int  # how many times lmfit was started
    modes: Modes


def search(target: Target, settings: SamplerSettings, seed: int, multistarts: int = MULTISTARTS) -> Search:
    """Find the optima. Many starts descend as one batch, and then lmfit sets out from each ensemble's best."""
    descents = -(-settings.starts // settings.ensembles)
    shape = max(multistarts, descents), dimensions_of(target)
    z_scores = [np.random.default_rng([seed, 1, number]).standard_normal(shape) for number in range(settings.ensembles)]
    drawn = target.starting_points(np.vstack(z_scores))
    candidates = _descended(target, drawn)
    # Least squares ignores a flat prior, so the peak of the posterior is then no guide to its optimum.
    starts = candidates if target.informative.all() else drawn

    optima, finished = [], []
    for rows in np.split(np.arange(len(candidates)), settings.ensembles):
        ends = [least_squares(target, start.point) for start in _ranked(target, starts[rows])[:descents]]
        optima.append(_best_first(_ranked(target, candidates[rows]) + ends))
        finished += ends
    # A start from a flat prior can lie on a plateau that lmfit never leaves, though the descent did.
    rivals = _best_first(finished)[:1] + ([] if target.informative.all() else _ranked(target, candidates)[:1])
    best = _best_first([polished(target, each) for each in rivals])[0]
    hopeful = [optimum.point for ensemble in optima for optimum in ensemble if not _is_hopeless(optimum, best)]
    modes = separate_modes(target, np.array([best.point, *hopeful]))
    if len(modes) > 1 and not target.nearly_normal.any():  # where there are two there may be more, with small basins
        further = np.random.default_rng([seed, 3]).standard_normal((FURTHER_STARTS, dimensions_of(target)))
        found = _ranked(target, _descended(target, target.starting_points(further)))
        hopeful += [optimum.point for optimum in found if not _is_hopeless(optimum, best)]
        modes = separate_modes(target, np.array([best.point, *hopeful]))
    return Search(optima, best, len(finished), modes)


def _descended(target: Target, points: Array) -> Array:
    for _ in range(2):
        quick = target.in_single_precision(points)
        points = rescaled(quick, descend_posterior(quick, points, usual_steps(target)).points)
    return points


def _ranked(target: Target, points: Array) -> list[Optimum]:
    return _best_first([Optimum(*pair) for pair in zip(points, target.deviance(points), strict=True)])


def _best_first(optima: list[Optimum]) -> list[Optimum]:
    return sorted(optima, key=lambda optimum: optimum.deviance)


def _is_hopeless(optimum: Optimum, best: Optimum) -> bool:
    return not optimum.deviance <= best.deviance + HOPELESS


def walker_starts(
    target: Target, found: Search, walkers: int, generators: list[np.random.Generator]
) -> tuple[Array, int]:
    """The (ensemble, walker, dimension) starts, and how many walkers had to borrow another ensemble's optimum."""
    starts, borrowed = [], 0
    for optima, rng in zip(found.optima, generators, strict=True):
        if _is_hopeless(optima[0], found.best):
            optima, borrowed = [found.best], borrowed + walkers
        near = np.array([optimum.point for optimum in optima if optimum.deviance <= optima[0].deviance + NEAR_BEST])
        starts.append(_spread(target, near[rng.integers(len(near), size=walkers)], rng))
    return np.array(starts), borrowed


def _spread(target: Target, optima: Array, rng: np.random.Generator) -> Array:
    """Spread walkers by refits to jittered residuals and prior means. At the optima they can miss a long thin arm."""
    optima[:, target.scales] += SCALE_JITTER * rng.standard_normal((len(optima), len(target.scales)))
    jitter = rng.standard_normal(target.residuals(optima).shape)
    jitter[:, -1] = 0  # the penalty
    quick = target.in_single_precision(optima)

    def jittered(points: Array, walker: Array) -> Array:
        return quick.residuals(points) + jitter[walker]

    spread = descend(jittered, optima, unscaled(target), usual_steps(target)).points
    spread = np.where(np.isfinite(target.log_posterior(spread))[:, None], spread, optima)
    for size in np.geomspace(1e-4, 1, 30):
        impossible = ~np.isfinite(target.log_posterior(spread))
        if not impossible.any():
            return spread
        spread[impossible] = optima[impossible] + size * rng.standard_normal(optima[impossible].shape)
    raise MalariafitError(
        "no possible parameter values lie near the best fit: the data may need more than the model can "
        "produce. Check the population, the priors and the constraints."
    )
