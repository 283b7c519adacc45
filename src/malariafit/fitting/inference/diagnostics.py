"""ArviZ's diagnostics, behind one interface for its versions 0.23 and 1.x."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from scipy.special import logsumexp

from malariafit.arrays import Array

NO_SPREAD = 1e-9  # in a log likelihood


@dataclass(frozen=True)
class CrossValidation:
    """The result of leave-one-out cross-validation. Arrays are by observation."""

    pointwise: Array  # the expected log predictive density
    effective_parameters: float
    pareto_k: Array  # NaN where it cannot be estimated
    exact: Array  # whether the likelihood is the same for every draw, so that nothing is approximated


@contextmanager
def quiet_arviz() -> Iterator[ModuleType]:
    """Import ArviZ without warnings: 0.23 announces 1.0, and both warn of what the results report anyway."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

        yield arviz


def inference_data(groups: Mapping[str, Any]) -> Any:
    """xarray's data sets as this ArviZ holds them: an InferenceData, or from 1.0 a DataTree."""
    import xarray

    with quiet_arviz() as arviz:
        return arviz.InferenceData(**groups) if _is_before_1(arviz) else xarray.DataTree.from_dict(groups)


def _is_before_1(arviz: ModuleType) -> bool:
    return arviz.__version__.startswith("0.")


def rhat_and_ess(draws: Array) -> tuple[Array, Array]:
    """Rank-normalised split R-hat and bulk effective size for each dimension of (chain, draw, dimension)."""
    with quiet_arviz() as arviz:
        import xarray

        chains, count, _ = draws.shape
        data = xarray.Dataset({"x": (("chain", "draw", "each"), draws)}, {"chain": range(chains), "draw": range(count)})
        return arviz.rhat(data, method="rank")["x"].values, arviz.ess(data, method="bulk")["x"].values


def cross_validation(log_likelihoods: Array, efficiency: float) -> CrossValidation:
    """PSIS-LOO (Vehtari, Gelman and Gabry, 2017) of (draw, observation). `efficiency` is effective draws over draws."""
    exact = np.ptp(log_likelihoods, axis=0) < NO_SPREAD
    weights, shapes = np.zeros(log_likelihoods.shape), np.full(len(exact), np.nan)
    for index in np.flatnonzero(~exact):
        weights[:, index], shapes[index] = _smoothed_log_weights(log_likelihoods[:, index], efficiency)
    pointwise = logsumexp(weights + log_likelihoods, axis=0) - logsumexp(weights, axis=0)
    in_sample = logsumexp(log_likelihoods, axis=0) - np.log(len(log_likelihoods))
    return CrossValidation(pointwise, float((in_sample - pointwise).sum()), shapes, exact)


def _smoothed_log_weights(log_likelihood: Array, efficiency: float) -> tuple[Array, float]:
    """Pareto-smoothed log weights and k; raw weights and NaN if no tail fits, as when the worst draws all tie."""
    with quiet_arviz() as arviz:
        try:
            if _is_before_1(arviz):
                weights, shape = arviz.psislw(-log_likelihood, efficiency)
            else:
                from arviz_stats.base import array_stats

                weights, shape = array_stats.psislw(log_likelihood, efficiency)
        except ValueError:
            shape = np.nan
    return (weights, float(shape)) if np.isfinite(shape) else (-log_likelihood, np.nan)
