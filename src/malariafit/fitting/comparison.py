"""Rival fits of the same observations, ranked by PSIS-LOO."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize

from malariafit.arrays import Array
from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.results.comparison import ComparisonRow
from malariafit.results.fit import standard_error_of_sum
from malariafit.results.summary import Summary


class ComparisonSetup(Schema):
    members: dict[str, list[str]]  # by title
    labels: dict[str, str]  # by analysis
    pdf: bool


def require_the_same_observations(fitted: Mapping[str, tuple[str, str]]) -> None:
    """Refuse fits that cannot be compared. `fitted` gives each analysis's observation hash and measure."""
    (first, (observations, measure)), *others = fitted.items()
    for name, (other_observations, other_measure) in others:
        if other_observations != observations:
            raise MalariafitError(
                f'"{first}" and "{name}" fit different observations, so their predictions cannot be compared. Give '
                "them the same data, `series`, `exclude` and `trust_counts`."
            )
        if other_measure != measure:
            raise MalariafitError(
                f'"{first}" and "{name}" cannot be compared: one takes the observations as whole numbers, and the '
                "other as continuous. Give both negative_binomial or poisson noise, or both lognormal or gaussian."
            )


def compared(title: str, summaries: Mapping[str, Summary], labels: Mapping[str, str]) -> list[ComparisonRow]:
    require_the_same_observations({name: (each.loo.observations, each.loo.scale) for name, each in summaries.items()})
    ranked = dict(sorted(summaries.items(), key=lambda pair: -pair[1].loo.elpd))
    pointwise = np.array([summary.loo.pointwise for summary in ranked.values()])
    return [
        ComparisonRow(
            comparison=title,
            analysis=name,
            elpd=summary.loo.elpd,
            elpd_diff=(pointwise[0] - elpds).sum(),
            se_diff=standard_error_of_sum(pointwise[0] - elpds),
            weight=weight,
            se=summary.loo.standard_error,
            effective_parameters=summary.loo.effective_parameters,
            high_pareto_k=len(summary.loo.doubtful),
            observations=len(elpds),
            aic=summary.least_squares.aic,
            converged=summary.converged,
            label=labels.get(name, name),
        )
        for (name, summary), elpds, weight in zip(ranked.items(), pointwise, stacking_weights(pointwise), strict=True)
    ]


def stacking_weights(pointwise: Array) -> Array:
    """The mixture of (model, observation) log densities that predicts best (Yao, Vehtari, Simpson and Gelman, 2018).

    They are not probabilities that each model is true: of two models that predict alike, one may get nothing.
    """
    densities, count = np.exp(pointwise - pointwise.max(axis=0)) + 1e-300, len(pointwise)

    def loss(weights: Array) -> tuple[float, Array]:
        mixed = np.maximum(weights @ densities, 1e-30)
        return -np.log(mixed).mean(), -(densities / mixed).mean(axis=1)

    sum_to_1 = {"type": "eq", "fun": lambda weights: weights.sum() - 1, "jac": np.ones_like}
    equal = np.full(count, 1 / count)
    found = minimize(loss, equal, jac=True, bounds=[(0, 1)] * count, constraints=sum_to_1, tol=1e-12)
    weights = np.round(np.maximum(found.x, 0), 8)
    return weights / weights.sum()
