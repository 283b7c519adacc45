"""Parameters that change at given times. The solver stops at each, so the change is exact."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.model.model import Model


@dataclass(frozen=True)
class ParameterChange:
    """A parameter's change to a new value, which holds from `time` on."""

    time: float
    parameter: str
    new_value: Callable[[Values], Array]  # from the values until then
    followers: tuple[str, ...] = ()  # the derived parameters that move with it

    def taken(self, model: Model, values: Values) -> Values:
        return _changed(model, values, self.parameter, self.new_value(values), self.followers)


def with_changes(model: Model, values: Values, changes: Values, held: Collection[str] = ()) -> Values:
    """`values` with those changes, which the derived parameters follow unless they are `held`."""
    for name, new in changes.items():
        values = _changed(model, values, name, new, model.following([name], {*held, *changes}))
    return values


def _changed(model: Model, values: Values, parameter: str, new_value: Array, followers: Sequence[str]) -> Values:
    """`values` with one parameter changed. A follower that was changed earlier keeps that change, in proportion."""
    after = values | {parameter: new_value}
    for name in followers:
        old, new = model.derived(name, values), model.derived(name, after)
        with np.errstate(all="ignore"):
            after[name] = np.where(old == 0, values[name] + new, new * (values[name] / old))
    return after


def values_at(model: Model, values: Values, steps: Sequence[ParameterChange], time: float) -> Values:
    """The values in force at `time`, from those at the start. `steps` are in order, and one at `time` counts."""
    for step in steps:
        if step.time <= time:
            values = step.taken(model, values)
    return values


def values_over(model: Model, values: Values, steps: Sequence[ParameterChange], times: Array) -> Values:
    """The (batch, time) values of each parameter that the steps move."""
    in_force = [values]
    for step in steps:
        in_force.append(step.taken(model, in_force[-1]))
    taken = np.searchsorted([step.time for step in steps], times, side="right")
    moved = {name for step in steps for name in (step.parameter, *step.followers)}
    return {name: np.column_stack([each[name] for each in in_force])[:, taken] for name in moved}
