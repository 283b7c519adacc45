"""Which of a place's quantities are pooled, and how a pooled prior is laid on the place's own."""

import numpy as np

from malariafit.fitting.pooling.hierarchy import Hyperprior
from malariafit.fitting.priors import Prior
from malariafit.fitting.problem import Problem
from malariafit.reading.series import Series

# Beside what the interventions name. The season and the size of the trend are not among them: a place that is calmer
# than the rest would then have to be saturated.
OF_THE_PLACE = ("eir0", "reporting", "other_fevers", "trend_memory", "overdispersion", "streak_persistence")
WITH_INCIDENCE = "reporting"  # its median is a power of the reported incidence; EIR accounts for the rest
SLOPE = "reporting_slope"  # that power, as a row of pooled.csv
REFERENCE_INCIDENCE = 0.1  # reported cases a person a year


def poolable(problem: Problem) -> dict[str, Prior]:
    """Of what is fitted, with their priors. A flat, beta or gamma prior is left as it is."""
    assert problem.programme
    of_campaigns = [name for name, quantity in problem.programme.quantities.items() if quantity.is_pooled]
    names = [*of_campaigns, *OF_THE_PLACE]
    return {name: prior for name in names if (prior := problem.priors.get(name)) and prior.can_be_pooled}


def hyperprior(name: str) -> Hyperprior:
    """Reporting trades off against EIR, so places are not allowed to become very alike in it.

    Otherwise small errors of the model add up over the places. They all take one low EIR,
    and explain their different burdens by reporting several cases for each episode.
    """
    if name == "reporting":
        return Hyperprior(mean_sd=0.2, spread_median=0.95, spread_log_sd=0.05)
    return Hyperprior()


def log_incidence(series: Series) -> float:
    """Of the reported cases, over the reference. It is 0 where that cannot be told."""
    known = np.isfinite(series.counts)
    if not series.population or not series.counts[known].any():
        return 0.0
    cases_a_year = series.counts[known].sum() / series.shares_in[known].sum() * series.per_year
    return float(np.log(cases_a_year / series.population / REFERENCE_INCIDENCE))


def covariate(name: str, prior: Prior, log_incidence: float) -> float:
    """In the z-scores of that prior."""
    return log_incidence / prior.b if name == WITH_INCIDENCE and prior.family == "lognormal" else 0.0


def moved(prior: Prior, mean: float, sd: float) -> Prior:
    """The prior under which z-scores of this one have that mean and standard deviation."""
    return Prior(prior.family, float(prior.value(mean)), prior.b * sd)
