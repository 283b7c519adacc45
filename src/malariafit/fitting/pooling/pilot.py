"""A brief fit of one place by itself, from which a country's places are pooled."""

import numpy as np

from malariafit.errors import MalariafitError
from malariafit.fitting.inference.convergence import walker_after_walker
from malariafit.fitting.inference.diagnostics import rhat_and_ess
from malariafit.fitting.pooling.quantities import log_incidence, poolable
from malariafit.fitting.refit import brief_sampling
from malariafit.fitting.setup import SamplingSetup
from malariafit.results.pooling import Pilot, PilotTables
from malariafit.step import POOL, Effort, Step

STEPS = 560
THINNING = 4  # of the draws that are kept


def run(setup: SamplingSetup) -> Pilot:
    problem = setup.problem()
    if not (priors := poolable(problem)):
        raise MalariafitError("nothing that is fitted can be pooled.")
    progress, verdict = brief_sampling(problem, setup.sampler, setup.seed, min(STEPS, setup.sampler.max_steps))
    points = walker_after_walker(progress.chains)
    columns = [problem.names.index(name) for name in priors]
    draws = problem.evaluate(points.reshape(-1, points.shape[2]))
    z_scores = draws.z_scores[:, columns]
    return Pilot(
        made_from=setup.fingerprint,
        priors={name: str(prior) for name, prior in priors.items()},
        labels={name: problem.plain_label(name) for name in priors},
        mean=z_scores.mean(axis=0).tolist(),
        covariance=np.atleast_2d(np.cov(z_scores.T)).tolist(),
        effective_draws=np.median(rhat_and_ess(z_scores.reshape(*points.shape[:2], -1))[1]),
        location=setup.series.location,
        rhat=verdict.rhat,
        fixed=list(setup.fit.set),
        log_incidence=log_incidence(problem.observed.undoubted_series()),
        tables=PilotTables(pilot_draws={name: draws.parameters[name][::THINNING] for name in problem.names}),
    )


STEP = Step(
    POOL.pilot,
    run,
    SamplingSetup,
    Pilot,
    applies=lambda setup: setup.is_pooled,
    effort=Effort(seconds=5, mem_mb=1500, minutes=15),
)
