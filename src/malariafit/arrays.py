"""Names for the array types that the numerical layers pass around."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Values = dict[str, Array]
"""A batch of settings of a model: every name maps to one number for each member of the batch."""
