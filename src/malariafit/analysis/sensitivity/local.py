"""Normalised sensitivity indices, (dy/dp)(p/y), by central differences in log p."""

from collections.abc import Callable, Collection

import numpy as np

from malariafit.analysis.sensitivity.responses import R0, Response
from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.model.dynamics.reference import At
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.model.model import Model

STEP, ENDEMIC_STEP = 1e-5, 1e-3  # an endemic state is known to fewer digits


def sensitivity_indices(model: Model, values: Values, at: At = None, held: Collection[str] = ()) -> dict[str, float]:
    """The indices of R0 at mean forcing; those of R0 squared are double. Initial values follow unless `held`."""

    def outcome(nudged: Values) -> Array:
        return mean_r0(model, model.varied(selected(values, [0] * batch_size(nudged)), nudged, held), at)

    return _indices(outcome, values, model.active_parameters, STEP, digits=9)


def local_indices(response: Response) -> dict[str, float]:
    if response.output == R0:
        return sensitivity_indices(response.model, response.values, response.at, response.held)
    return _indices(response.everywhere, response.values, response.parameters, ENDEMIC_STEP, digits=6)


def _indices(
    outcome: Callable[[Values], Array], values: Values, names: list[str], step: float, digits: int
) -> dict[str, float]:
    factors = np.exp(np.vstack([np.eye(len(names)), -np.eye(len(names))]) * step)
    with np.errstate(all="ignore"):
        nudged = {name: values[name][0] * factors[:, index] for index, name in enumerate(names)}
        above, below = np.split(outcome(nudged), 2)
        return dict(zip(names, (np.round(np.log(above / below) / (2 * step), digits) + 0.0).tolist(), strict=True))
