"""The least-squares optimum in the parameters' own terms."""

from dataclasses import dataclass

import numpy as np

from malariafit.calibration.problem import Problem
from malariafit.errors import MalariafitError
from malariafit.inference.descent import DIFFERENCE
from malariafit.inference.least_squares import Optimum
from malariafit.inference.target import unscaled

AT_BOUND = 3.0  # the z-score within 0.14% of a flat prior's end


@dataclass(frozen=True)
class Estimates:
    values: dict[str, float]
    standard_errors: dict[str, float]  # empty where they would mislead
    at_bound: list[str]
    sse: float  # of the counts themselves
    note: str


def estimates_at(problem: Problem, best: Optimum) -> Estimates:
    evaluation = problem.evaluate(best.point[None])
    near_an_end = ~problem.informative & (np.abs(evaluation.z_scores[0]) > AT_BOUND)
    at_bound = [problem.names[index] for index in np.flatnonzero(near_an_end)]
    errors, note = {}, ""
    if at_bound or best.covariance is None:
        cause = f"{', '.join(at_bound)} ended at a bound" if at_bound else "the optimum lies on a flat ridge"
        note = f"Least squares gives no standard errors, because {cause}. Use the profiles and the posterior."
    else:
        moved = problem.evaluate(best.point + DIFFERENCE * np.eye(len(best.point))[unscaled(problem)]).parameters
        for name in problem.priors:
            if problem.role(name) != "scale":
                slope = (moved[name] - evaluation.parameters[name]) / DIFFERENCE
                errors[name] = float(np.sqrt(max(slope @ best.covariance @ slope, 0)))
    return Estimates(
        values={name: float(evaluation.parameters[name][0]) for name in problem.names},
        standard_errors=errors,
        at_bound=at_bound,
        sse=float(((evaluation.expected[0] - problem.series.counts)[problem.observed.trusted] ** 2).sum()),
        note=note,
    )


def require_a_fit(problem: Problem, best: Optimum) -> None:
    produced = problem.evaluate(best.point[None]).expected[0, problem.observed.trusted].sum()
    reported = problem.series.counts[problem.observed.trusted].sum()
    if not np.isfinite(produced):
        raise MalariafitError(f"model {problem.model.name} cannot be solved at any start. Check `set` and `priors`.")
    if problem.settings.observe == "new_cases" and produced < reported / 2:
        raise MalariafitError(
            f"the series has more cases than the model can produce: {reported:,.0f} reported, {produced:,.0f} at the "
            "best fit. Check the population and any outsize count, or give the durations wider priors."
        )
