"""Multi-start least squares with lmfit, on residuals that suit the noise model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.errors import MalariafitError

SCORE_LIMIT = 6.0  # a flat prior's ends lie at infinite scores
AT_BOUND = 3.0  # the score within 0.14% of a flat prior's end
PENALTY = 1e3
DIFFERENCE = 1e-4


@dataclass(frozen=True)
class Optimum:
    point: Array
    deviance: float  # minus twice the log of what is maximised


@dataclass(frozen=True)
class LeastSquares:
    optima: list[Optimum]  # best first
    estimates: dict[str, float]
    standard_errors: dict[str, float]  # empty where lmfit gives none
    at_bound: list[str]
    sse: float  # of the counts themselves
    expected: Array
    note: str


def penalised(problem: Problem) -> Array:
    """Which dimensions have a prior that pulls. With flat priors alone, this is plain least squares."""
    return np.array([name not in problem.priors or not problem.priors[name].flat for name in problem.names])


def residuals(problem: Problem, evaluation: Evaluation, pulled: Array) -> Array:
    """Residuals of the data, then prior scores where `pulled`, then a penalty for what is impossible."""
    with np.errstate(all="ignore"):
        expected = evaluation.expected[:, problem.observed]
        data = problem.noise.residuals(problem.counts, expected, problem.noise_scale(evaluation.named))
        together = np.column_stack([data, evaluation.scores * pulled, PENALTY * evaluation.violation])
    return np.nan_to_num(together, nan=1e6, posinf=1e6, neginf=-1e6)


def least_squares(problem: Problem, starts: int, seed: int) -> LeastSquares:
    rng = np.random.default_rng([seed, 1])
    # The best of many prior draws, shrunk toward the medians, where the solver is at ease.
    candidates = problem.points_from(0.8 * rng.standard_normal((16 * starts, len(problem.names))))
    candidates[:, problem.scales] = 0
    candidates[::2, len(problem.priors) :] = 0
    if "reporting" in problem.priors:
        candidates[:, problem.names.index("reporting")] = 0
    misfit = (residuals(problem, problem.evaluate(np.nan_to_num(candidates)), penalised(problem)) ** 2).sum(axis=1)
    found = [_descend(problem, np.nan_to_num(point)) for point in candidates[np.argsort(misfit)[:starts]]]
    found.sort(key=lambda result: result[0].deviance)
    best, covariance = found[0]
    evaluation = problem.evaluate(best.point[None])
    expected = evaluation.expected[0]
    _require_a_fit(problem, evaluation)
    at_bound = [
        n
        for n, z in zip(problem.names, evaluation.scores[0], strict=True)
        if abs(z) > AT_BOUND and n in problem.priors and problem.priors[n].flat
    ]
    errors, note = {}, ""
    if at_bound or covariance is None:
        cause = f"{', '.join(at_bound)} ended at a bound" if at_bound else "the optimum lies on a flat ridge"
        note = f"Least squares gives no standard errors, because {cause}. Use the profiles and the posterior."
    else:
        free = np.delete(np.eye(len(problem.names)), problem.scales, axis=0)
        moved = problem.evaluate(best.point + DIFFERENCE * free).named
        for name in np.delete(list(problem.priors), problem.scales):
            slope = (moved[name] - evaluation.named[name]) / DIFFERENCE
            errors[str(name)] = float(np.sqrt(max(slope @ covariance @ slope, 0)))
    return LeastSquares(
        optima=[optimum for optimum, _ in found],
        estimates={name: float(evaluation.named[name][0]) for name in problem.names},
        standard_errors=errors,
        at_bound=at_bound,
        sse=float(((expected[problem.observed] - problem.counts) ** 2).sum()),
        expected=expected,
        note=note,
    )


def _deviance(problem: Problem, points: Array) -> Array:
    evaluation = problem.evaluate(points)
    flat = (evaluation.scores**2 * ~penalised(problem)).sum(axis=1)
    total = -2 * (problem.log_likelihoods(evaluation).sum(axis=1) + evaluation.log_prior) - flat
    return np.nan_to_num(total + (PENALTY * evaluation.violation) ** 2, nan=np.inf, posinf=np.inf)


def _rescaled(problem: Problem, point: Array) -> Array:
    """The point with the noise and trend scales, which residuals cannot judge, at their best."""
    for index in problem.scales:
        grid = np.tile(point, (64, 1))
        grid[:, index] = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, len(grid))
        point = grid[_deviance(problem, grid).argmin()]
    return point


def _descend(problem: Problem, point: Array) -> tuple[Optimum, Array | None]:
    import lmfit

    free = np.delete(np.arange(len(point)), problem.scales)
    pulled, steps = penalised(problem), DIFFERENCE * np.eye(len(point))[free]

    def placed(parameters: lmfit.Parameters) -> Array:
        full = point.copy()
        full[free] = [parameter.value for parameter in parameters.values()]
        return full

    def slopes(at: Array) -> Array:
        rows = residuals(problem, problem.evaluate(np.vstack([at, at + steps])), pulled)
        return (rows[1:] - rows[0]).T / DIFFERENCE

    parameters = lmfit.Parameters()
    for index in free:
        limit = np.inf if pulled[index] else SCORE_LIMIT
        parameters.add(f"x{index}", np.clip(point[index], -limit, limit), min=-limit, max=limit)
    for effort in (20, 80):
        with np.errstate(all="ignore"):
            result = lmfit.minimize(
                lambda p: residuals(problem, problem.evaluate(placed(p)[None]), pulled)[0],
                parameters,
                method="least_squares",
                jac=lambda p: slopes(placed(p)),
                max_nfev=effort,
                ftol=1e-6,
                scale_covar=False,
            )
        parameters = result.params
        point = _rescaled(problem, placed(parameters))
    return Optimum(point, float(_deviance(problem, point[None])[0])), getattr(result, "covar", None)


def _require_a_fit(problem: Problem, best: Evaluation) -> None:
    produced, reported = best.expected[0, problem.observed].sum(), problem.counts.sum()
    if not np.isfinite(produced):
        raise MalariafitError(f"model {problem.model.name} cannot be solved at any start. Check `set` and `priors`.")
    if problem.settings.observe == "new_cases" and produced < reported / 2:
        raise MalariafitError(
            f"the series has more cases than the model can produce: {reported:,.0f} reported, {produced:,.0f} at the "
            "best fit. Check the population and any outsize count, or give the durations wider priors."
        )


def conditional_optima(
    problem: Problem,
    points: Array,
    free: Array,
    steps: int,
    measure: Callable[[Evaluation, Array], Array] | None = None,
    axes: Array | None = None,
) -> tuple[Array, Array]:
    """Levenberg-Marquardt on many points at once, each moving along the `axes` that its row of `free` marks.

    Returns the points and their Gauss-Newton precisions. `measure` gives the residuals of an evaluation whose rows
    belong to the given points; the default is the posterior's.
    """
    count, dimensions = points.shape
    moved = np.flatnonzero(free.any(axis=0))
    identity = np.eye(dimensions)
    axes = identity if axes is None else axes
    nudges = DIFFERENCE * axes[moved]

    def at(batch: Array) -> Array:
        evaluation = problem.evaluate(batch.reshape(-1, dimensions))
        owners = np.repeat(np.arange(count), batch.shape[1])
        rows = measure(evaluation, owners) if measure else residuals(problem, evaluation, np.ones(dimensions))
        return rows.reshape(count, batch.shape[1], -1)

    current, damping = at(points[:, None])[:, 0], np.full(count, 1e-2)
    for _ in range(steps):
        slopes = np.zeros((count, dimensions, current.shape[1]))
        slopes[:, moved] = (at(points[:, None] + nudges) - current[:, None]) / DIFFERENCE
        slopes = np.clip(slopes, -1e5, 1e5) * free[:, :, None]
        precisions = slopes @ slopes.transpose(0, 2, 1)
        trials = damping[:, None] * np.array([1e-1, 1e1, 1e3])
        systems = precisions[:, None] + (trials[:, :, None, None] + 1e-3) * identity
        candidates = points[:, None] - np.linalg.solve(systems, (slopes @ current[:, :, None])[:, None])[..., 0] @ axes
        found = at(candidates)
        sums = (found**2).sum(axis=2)
        best = np.arange(count), sums.argmin(axis=1)
        better = sums[best] < (current**2).sum(axis=1)
        points, current = (
            np.where(better[:, None], new[best], old) for new, old in ((candidates, points), (found, current))
        )
        damping = np.where(better, trials[best], damping * 1e4).clip(1e-4, 1e9)
    return points, precisions
