"""Batches of values by name, which the numerical layers pass around."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Values = dict[str, Array]
"""A batch of settings of a model: every name maps to one number for each member of the batch."""


def batch_size(values: Values) -> int:
    return len(next(iter(values.values())))


def selected(values: Values, rows: Array | slice | list[int]) -> Values:
    return {name: column[rows] for name, column in values.items()}
