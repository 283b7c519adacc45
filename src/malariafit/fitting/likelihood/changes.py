"""Dated changes to how a series is observed: to its reporting, or to its noise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array, Values


@dataclass(frozen=True)
class DatedChange:
    """A parameter's change to a new value, which holds from the start of `day`."""

    day: int
    parameter: str
    new_value: Callable[[Values], Array]  # from the values until then


def mean_between(changes: Sequence[DatedChange], name: str, parameters: Values, starts: Array, ends: Array) -> Array:
    """(batch, period): a quantity's mean between those day numbers; or (batch, 1), if it never changes.

    A period that ends as it starts is a moment.
    """
    mean = parameters[name][:, None]
    for change in changes:
        if change.parameter == name:
            share_after = np.clip((np.maximum(ends, starts + 1) - change.day) / np.maximum(ends - starts, 1), 0, 1)
            before, parameters = parameters[name], parameters | {name: change.new_value(parameters)}
            mean = mean + (parameters[name] - before)[:, None] * share_after
    return mean
