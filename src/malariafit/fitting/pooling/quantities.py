"""Which of a place's quantities are pooled, their hyperpriors, and how pooling moves a prior."""

import numpy as np

from malariafit.fitting.pooling.hierarchy import Hyperprior
from malariafit.fitting.priors import Prior
from malariafit.fitting.problem import Problem
from malariafit.reading.series import Series

# Pooled beside the interventions' quantities. The season and the size of the trend are not: a place that is calmer
# than the rest would then have to be saturated.
PLACE_QUANTITIES = ("eir0", "reporting", "other_fevers", "trend_memory", "overdispersion", "streak_persistence")
WITH_INCIDENCE = "reporting"  # its median is a power of the reported incidence; EIR accounts for the rest
SLOPE = "reporting_slope"  # that power, as a row of pooled.csv
REFERENCE_INCIDENCE = 0.1  # reported cases a person a year


def poolable(problem: Problem) -> dict[str, Prior]:
    """The fitted quantities that can be pooled, with their priors. A flat, beta or gamma prior is left out."""
    assert problem.programme
    campaign_quantities = [name for name, quantity in problem.programme.quantities.items() if quantity.is_pooled]
    names = [*campaign_quantities, *PLACE_QUANTITIES]
    return {name: prior for name in names if (prior := problem.priors.get(name)) and prior.can_be_pooled}


def hyperprior(name: str) -> Hyperprior:
    """A quantity's hyperprior. That of reporting, which trades off against EIR, keeps places from becoming very alike.

    Otherwise small errors of the model add up over the places. They all take one low EIR, and explain their different
    burdens by reporting several cases for each episode.
    """
    if name == "reporting":
        return Hyperprior(mean_sd=0.2, spread_median=0.95, spread_log_sd=0.05)
    return Hyperprior()


def log_incidence(series: Series) -> float:
    """The log of the reported incidence over `REFERENCE_INCIDENCE`; 0 without a population or any cases."""
    known = np.isfinite(series.counts)
    if not series.population or not series.counts[known].any():
        return 0.0
    cases_a_year = series.counts[known].sum() / series.reporting_rates[known].sum() * series.per_year
    return float(np.log(cases_a_year / series.population / REFERENCE_INCIDENCE))


def covariate(name: str, prior: Prior, log_incidence: float) -> float:
    """The log incidence in z-scores of that prior, for log-normal reporting; 0 for any other quantity."""
    return log_incidence / prior.b if name == WITH_INCIDENCE and prior.family == "lognormal" else 0.0


def moved(prior: Prior, mean: float, sd: float) -> Prior:
    """The prior under which z-scores of this one have that mean and standard deviation."""
    return Prior(prior.family, float(prior.value(mean)), prior.b * sd)
