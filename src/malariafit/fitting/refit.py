"""A fit for forecasting or for pooling. Those need the bulk of the posterior, not its tails, so it stops sooner."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.fitting.inference.convergence import Convergence, walker_after_walker
from malariafit.fitting.inference.sampler import Progress, sampled
from malariafit.fitting.inference.search import search
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.least_squares import require_a_fit
from malariafit.fitting.problem import Problem

DRAWS = 1500
LARGEST_RHAT = 1.05
FEWEST_EFFECTIVE = 200
STEPS, BRIEF_STEPS = 600, 240
MULTISTARTS = 4  # for each ensemble


@dataclass(frozen=True)
class Refit:
    points: Array
    parameters: Values
    convergence: Convergence
    steps: int  # that were allowed

    @property
    def settled(self) -> bool:
        return self.convergence.rhat < LARGEST_RHAT and self.convergence.ess >= FEWEST_EFFECTIVE


def brief_sampling(problem: Problem, sampler: SamplerSettings, seed: int, steps: int) -> tuple[Progress, Convergence]:
    quick = sampler.replaced(max_steps=steps, starts=1)
    found = search(problem, quick, seed, MULTISTARTS)
    require_a_fit(problem, found.best)
    return sampled(problem, found, quick, seed)


def refit(problem: Problem, sampler: SamplerSettings, seed: int, steps: int) -> Refit:
    progress, verdict = brief_sampling(problem, sampler, seed, steps)
    points = walker_after_walker(progress.chains).reshape(-1, len(problem.names))
    chosen = np.random.default_rng([seed, 6]).permutation(points)[:DRAWS]
    return Refit(chosen, problem.evaluate(chosen).parameters, verdict, steps)
