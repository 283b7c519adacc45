"""Normalised sensitivity indices of R0."""

import numpy as np

from malariafit.arrays import Values
from malariafit.dynamics.reproduction import At, mean_r0
from malariafit.models.model import Model, selected

STEP = 1e-5


def sensitivity_indices(model: Model, values: Values, at: At = None) -> dict[str, float]:
    """(dR0/dp)(p/R0) at mean forcing, by central differences in log p. The indices of R0 squared are double."""
    names = model.active_parameters
    batch = selected(values, [0] * 2 * len(names))
    factors = np.exp(np.vstack([np.eye(len(names)), -np.eye(len(names))]) * STEP)
    with np.errstate(all="ignore"):
        nudged = batch | {name: batch[name] * factors[:, index] for index, name in enumerate(names)}
        above, below = np.split(np.log(mean_r0(model, nudged, at)), 2)
    return dict(zip(names, (np.round((above - below) / (2 * STEP), 9) + 0.0).tolist(), strict=True))
