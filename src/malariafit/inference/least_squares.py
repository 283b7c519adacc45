"""Least squares from one start, with lmfit."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.inference.descent import DIFFERENCE, Z_LIMIT, rescaled
from malariafit.inference.target import Target, unscaled

EFFORTS = (20, 80)  # evaluations before the scales are set anew
# A ridge that rises to the end of a flat prior is nearly level in these coordinates, and must be followed there.
TOLERANCE, TOLERANCE_IF_FLAT = 1e-6, 1e-10
WIDE_DIFFERENCE = 5e-3


@dataclass(frozen=True)
class Optimum:
    point: Array
    deviance: float  # minus twice the log of what is maximised
    has_covariance: bool = False  # by lmfit's judgement
    start: Array | None = None
    evaluations: int = 0
    success: bool = False


def least_squares(target: Target, start: Array) -> Optimum:
    """The scales start at their priors' medians and are set twice. Set on and on, a hierarchical one would collapse."""
    import lmfit

    point, free = start * unscaled(target), np.flatnonzero(unscaled(target))
    nudges = DIFFERENCE * np.eye(len(start))[free]

    def placed(parameters: lmfit.Parameters) -> Array:
        full = point.copy()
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
        parameters.add(f"x{index}", np.clip(point[index], -limit, limit), min=-limit, max=limit)
    evaluations = 0
    for effort in EFFORTS:
        with np.errstate(all="ignore"):
            result = lmfit.minimize(
                residuals, parameters, "least_squares", jac=slopes, max_nfev=effort, ftol=tolerance, scale_covar=False
            )
        parameters, evaluations = result.params, evaluations + result.nfev
        (point,) = rescaled(target, placed(parameters)[None])
    deviance = float(target.deviance(point[None])[0])
    return Optimum(
        point, deviance, getattr(result, "covar", None) is not None, start, evaluations, bool(result.success)
    )


def covariance_at(target: Target, optimum: Optimum) -> Array | None:
    """Gauss-Newton, of the dimensions that are not scales; None on a flat ridge.

    A search tends to end where the solver's choice of steps makes a tiny jump in the residuals. lmfit's own narrow
    differences take that for a slope, and its errors can then be a third too small. So these are wide, and central.
    """
    if not optimum.has_covariance:
        return None
    nudges = WIDE_DIFFERENCE * np.eye(len(optimum.point))[unscaled(target)]
    above, below = np.split(target.residuals(optimum.point + np.vstack([nudges, -nudges]), target.informative), 2)
    slopes = (above - below)[:, :-1] / (2 * WIDE_DIFFERENCE)  # without the penalty
    try:
        return np.linalg.inv(slopes @ slopes.T)
    except np.linalg.LinAlgError:
        return None
