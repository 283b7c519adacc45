"""Least squares from one start, with lmfit."""

from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.inference.descent import DIFFERENCE, Z_LIMIT, rescaled
from malariafit.fitting.inference.target import Target, unscaled

EFFORTS = (20, 80)  # evaluations before the scales are set anew
# A ridge that rises to the end of a flat prior is nearly level in these coordinates, and must be followed there.
TOLERANCE, TOLERANCE_IF_FLAT = 1e-6, 1e-10
WIDE_DIFFERENCE = 5e-3
FLAT_RIDGE = 30.0  # a standard error, in standard deviations of the prior
ZOOMS = 4  # of a scale's grid, which leave it within 3e-6 of its best z-score
SETTLED = 1e-4  # a gain in deviance
MOST_ROUNDS = 30


@dataclass(frozen=True)
class Optimum:
    point: Array
    deviance: float  # minus twice the log of what is maximised
    has_covariance: bool = False  # by lmfit's judgement
    start: Array | None = None
    evaluations: int = 0
    success: bool = False


def least_squares(target: Target, start: Array) -> Optimum:
    """Least squares from one start. The scales start at their priors' medians, and are set twice on a grid."""
    found = Optimum(start * unscaled(target), np.inf, start=start)
    for effort in EFFORTS:
        found = _minimized(target, found, effort)
        found = _at(target, found, rescaled(target, found.point[None])[0])
    return found


def polished(target: Target, found: Optimum) -> Optimum:
    """Refine an optimum by fitting the noise's scales and the rest in turn, until neither gains."""

    def with_its_noise(optimum: Optimum) -> Optimum:
        return _at(target, optimum, rescaled(target, optimum.point[None], ZOOMS)[0])

    found = with_its_noise(found)
    for _ in range(MOST_ROUNDS):
        following = with_its_noise(_minimized(target, found, EFFORTS[-1]))
        gain = found.deviance - following.deviance
        found = following if gain > 0 else replace(following, point=found.point, deviance=found.deviance)
        if not gain > SETTLED:
            break
    return _at(target, found, _within_bounds(target, found.point))


def _within_bounds(target: Target, point: Array) -> Array:
    """Bring back, by Newton's method, an optimum that the penalty has left just past a bound."""
    nudges = 1e-6 * np.eye(len(point))
    for _ in range(5):
        penalty, *nudged = target.residuals(np.vstack([point, point + nudges, point - nudges]))[:, -1]
        slope = np.subtract(*np.split(np.array(nudged), 2)) / 2e-6
        if not 0 < penalty < np.linalg.norm(slope):
            break
        point = point - 1.01 * penalty * slope / (slope @ slope)
    return point


def _at(target: Target, optimum: Optimum, point: Array) -> Optimum:
    return replace(optimum, point=point, deviance=float(target.deviance(point[None])[0]))


def _minimized(target: Target, found: Optimum, effort: int) -> Optimum:
    """One run of lmfit with the scales held. The result still carries the deviance of `found`."""
    import lmfit

    free = np.flatnonzero(unscaled(target))
    nudges = DIFFERENCE * np.eye(len(found.point))[free]

    def placed(parameters: lmfit.Parameters) -> Array:
        full = found.point.copy()
        full[free] = [parameter.value for parameter in parameters.values()]
        return full

    def residuals(parameters: lmfit.Parameters) -> Array:
        return target.residuals(placed(parameters)[None], target.informative)[0]

    def slopes(parameters: lmfit.Parameters) -> Array:
        at = placed(parameters)
        rows = target.residuals(np.vstack([at, at + nudges]), target.informative)
        return (rows[1:] - rows[0]).T / DIFFERENCE

    parameters, tolerance = lmfit.Parameters(), TOLERANCE if target.informative.all() else TOLERANCE_IF_FLAT
    for index in free:
        limit = np.inf if target.informative[index] else Z_LIMIT
        parameters.add(f"x{index}", np.clip(found.point[index], -limit, limit), min=-limit, max=limit)
    with np.errstate(all="ignore"):
        result = lmfit.minimize(
            residuals, parameters, "least_squares", jac=slopes, max_nfev=effort, ftol=tolerance, scale_covar=False
        )
    return replace(
        found,
        point=placed(result.params),
        has_covariance=getattr(result, "covar", None) is not None,
        evaluations=found.evaluations + result.nfev,
        success=bool(result.success),
    )


def covariance_at(target: Target, optimum: Optimum) -> Array | None:
    """The Gauss-Newton covariance of the dimensions that are not scales; None on a flat ridge.

    A search tends to end where the solver's choice of steps makes a tiny jump in the residuals. lmfit's own narrow
    differences take that for a slope, and its errors can then be a third too small. So these are wide, and central.
    """
    if not optimum.has_covariance:
        return None
    nudges = WIDE_DIFFERENCE * np.eye(len(optimum.point))[unscaled(target)]
    above, below = np.split(target.residuals(optimum.point + np.vstack([nudges, -nudges]), target.informative), 2)
    slopes = (above - below)[:, :-1] / (2 * WIDE_DIFFERENCE)  # without the penalty
    precision = slopes @ slopes.T
    return np.linalg.inv(precision) if np.linalg.eigvalsh(precision)[0] > FLAT_RIDGE**-2 else None
