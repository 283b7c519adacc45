"""Rival fits of the same observations, ranked by PSIS-LOO."""

from collections.abc import Mapping

import numpy as np

from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.inference.stacking import stacking_weights
from malariafit.results.comparison import ComparisonRow
from malariafit.results.fit import standard_error_of_sum
from malariafit.results.summary import Summary


class ComparisonSetup(Schema):
    members: dict[str, list[str]]  # by title
    labels: dict[str, str]  # by analysis
    pdf: bool


def require_the_same_observations(fitted: Mapping[str, tuple[str, str]]) -> None:
    """`fitted` gives each analysis's hash of its observations, and their measure."""
    (first, (observations, measure)), *others = fitted.items()
    for name, own in others:
        if own[0] != observations:
            raise MalariafitError(
                f'"{first}" and "{name}" fit different observations, so their predictions cannot be compared. Give '
                "them the same data, `series`, `exclude` and `trust_counts`."
            )
        if own[1] != measure:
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
            elpd_diff=(pointwise[0] - own).sum(),
            se_diff=standard_error_of_sum(pointwise[0] - own),
            weight=weight,
            se=summary.loo.standard_error,
            effective_parameters=summary.loo.effective_parameters,
            high_pareto_k=len(summary.loo.doubtful),
            observations=len(own),
            aic=summary.least_squares.aic,
            converged=summary.converged,
            label=labels.get(name, name),
        )
        for (name, summary), own, weight in zip(ranked.items(), pointwise, stacking_weights(pointwise), strict=True)
    ]
