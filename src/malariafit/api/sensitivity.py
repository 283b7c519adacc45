"""The public functions of sensitivity analysis. docs/python.md describes them."""

import numpy as np

from malariafit.analysis.sensitivity import rank_correlation as ranks
from malariafit.analysis.sensitivity.ranges import default_ranges, grid, latin_hypercube
from malariafit.analysis.sensitivity.responses import R0, Ranges, Response, local_indices
from malariafit.analysis.sensitivity.sobol import SobolIndices, sobol_indices
from malariafit.api.models import Changes, ModelLike, held_at, prepared
from malariafit.arrays import Array
from malariafit.errors import MalariafitError


def _response(model: ModelLike, values: Changes, output: str) -> Response:
    model, filled = prepared(model, values)
    return Response(model, filled, output, held_at(model, values), held=(values or {}).keys())


def _ranges(response: Response, stated: Ranges | None) -> Ranges:
    response.require_ranges(stated or {})
    if ranges := stated or default_ranges(response.model, response.values, response.parameters):
        return ranges
    raise MalariafitError(f"no parameter of model {response.model.name} has a default range. Give ranges.")


def sensitivity_indices(model: ModelLike, values: Changes = None, output: str = R0) -> dict[str, float]:
    """Elasticities (dy/dp)(p/y) of R0 at mean forcing, or of an output or a compartment at the endemic state."""
    response = _response(model, values, output)
    if response.everywhere(response.values)[0] == 0:
        raise MalariafitError(
            f"{output} {'is' if output == R0 else 'settles at'} 0, so it has no relative sensitivity. Set values at "
            "which infection persists."
        )
    return local_indices(response)


def prcc(
    model: ModelLike,
    values: Changes = None,
    ranges: Ranges | None = None,
    samples: int = 1000,
    seed: int = 1,
    output: str = R0,
) -> list[ranks.Prcc]:
    """PRCCs over a Latin hypercube of `ranges`; by default, of every parameter from 0.8 to 1.25 times its value."""
    response = _response(model, values, output)
    cube = latin_hypercube(_ranges(response, ranges), samples, np.random.default_rng(seed))
    return ranks.prcc(cube, response.everywhere(cube))


def sobol(
    model: ModelLike,
    values: Changes = None,
    ranges: Ranges | None = None,
    samples: int = 8192,
    seed: int = 1,
    output: str = R0,
) -> SobolIndices:
    """First-order and total indices, with the parameters uniform over the same ranges as for `prcc`."""
    if not 64 <= samples <= 2**20:
        raise MalariafitError(f"{samples:,} samples are too few or too many. Give from 64 to 1,048,576.")
    response = _response(model, values, output)
    return sobol_indices(response.everywhere, _ranges(response, ranges), samples, seed)


def contour(
    model: ModelLike, values: Changes = None, ranges: Ranges | None = None, points: int = 41, output: str = R0
) -> dict[str, Array]:
    """Columns of the two parameters and of the outcome, over a grid of `points` by `points`."""
    if len(ranges or {}) != 2 or not 2 <= points <= 1000:
        raise MalariafitError("a contour needs the ranges of two parameters, and from 2 to 1,000 points along each.")
    response = _response(model, values, output)
    columns = grid(_ranges(response, ranges), points)
    return columns | {output: response(columns)}
