"""R0, or a quantity at the endemic state, as a function of some parameters; and its local sensitivity indices."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.errors import MalariafitError, nearest
from malariafit.model.dynamics.endemic import endemic_level
from malariafit.model.dynamics.floquet import Cycle
from malariafit.model.dynamics.reference import At
from malariafit.model.dynamics.reproduction import ReproductionNumbers, mean_r0
from malariafit.model.model import Model

LOG_STEP, ENDEMIC_STEP = 1e-5, 1e-3  # an endemic state is known to fewer digits
R0 = "r0"
BATCH = 20_000  # parameter sets at a time, which bounds the memory
Ranges = Mapping[str, tuple[float, float]]


def require_an_output(model: Model, name: str) -> None:
    if name != R0 and name not in model.levels:
        hint = nearest(name, [R0, *model.levels])
        raise MalariafitError(f'model {model.name} has no output or compartment "{name}". {hint}')


@dataclass(frozen=True)
class Response:
    model: Model
    values: Values  # one set
    output: str = R0
    at: At = None
    held: Collection[str] = ()  # derived parameters and initial values that do not follow the others
    cycle: Cycle | None = None  # for R0

    def __post_init__(self) -> None:
        require_an_output(self.model, self.output)

    @property
    def parameters(self) -> list[str]:
        """The parameters that appear in the equations or in the output."""
        level = self.model.levels[self.output].free_symbols if self.output != R0 else ()
        named = {*self.model.active_parameters, *(free.name for free in level)}
        return [name for name in self.model.file.parameters if name in named]

    def require_ranges(self, ranges: Ranges) -> None:
        """Refuse a range unless it rises, and is of a control or of a parameter that can move the response at all."""
        model, direct = self.model, set(self.parameters)
        direct |= {free.name for value in model.initial.values() for free in value.free_symbols if self.output != R0}
        valid = [name for name in model.file.parameters if direct & {name, *model.following([name], self.held)}]
        for name, ends in ranges.items():
            if np.shape(ends) != (2,):
                raise MalariafitError(f"the range of {name} is {ends!r:.40}. Give its low and its high end.")
            low, high = ends
            if name not in valid + model.controls or not low < high:
                hint = nearest(name, valid)
                raise MalariafitError(f'"{name}" needs to be in the equations, with a rising range. {hint}')
            model.checked_values({name: [low, high]})

    def __call__(self, changes: Values) -> Array:
        """The response at each set of `changes`, or NaN where it has no value."""
        starts = range(0, batch_size(changes), BATCH)
        return np.concatenate([self._of(selected(changes, slice(start, start + BATCH))) for start in starts])

    def _of(self, changes: Values) -> Array:
        if self.output == R0:
            return self._numbers(changes).r0
        return endemic_level(self.model, self._values(changes), self.output, self.at)

    def _values(self, changes: Values) -> Values:
        return self.model.varied(selected(self.values, [0] * batch_size(changes)), changes, self.held)

    def _numbers(self, changes: Values) -> ReproductionNumbers:
        cycle = self.cycle and Cycle(self.cycle.times, selected(self.cycle.inputs, [0] * batch_size(changes)))
        return ReproductionNumbers(self.model, self._values(changes), cycle, self.at)

    def everywhere(self, changes: Values) -> Array:
        """The response at every point, or an error if any has none, since leaving points out would bias the result."""
        found = self(changes)
        if (missing := np.flatnonzero(~np.isfinite(found))).size:
            example = ", ".join(f"{name} = {column[missing[0]]:.4g}" for name, column in changes.items())
            where = f"at {missing.size:,} of {found.size:,} points, such as {example}"
            if self.output == R0:
                cause = self._numbers(selected(changes, missing[:1])).fault
                raise MalariafitError(f"there is no R0 {where}. Give narrower ranges. There, {cause}")
            raise MalariafitError(
                f"the model settles on no stable state from its start {where}. Narrow the ranges, and check that the "
                "model starts with some infection."
            )
        return found


def sensitivity_indices(model: Model, values: Values, at: At = None, held: Collection[str] = ()) -> dict[str, float]:
    """The indices of R0 at mean forcing; those of R0 squared are double. Initial values follow unless `held`."""

    def outcome(nudged: Values) -> Array:
        return mean_r0(model, model.varied(selected(values, [0] * batch_size(nudged)), nudged, held), at)

    return _indices(outcome, values, model.active_parameters, LOG_STEP, digits=9)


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
