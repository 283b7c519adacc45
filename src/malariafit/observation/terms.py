"""What every term of the likelihood offers, and the solved model that it reads."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.dynamics.simulation import Trajectories


@dataclass(frozen=True)
class Run:
    """A batch of solutions over the past, on the calendar of the counts."""

    trajectories: Trajectories
    days: Array  # the day number of each of their times
    times: Array  # the same in the model's own time
    edges: Array  # where the counts' periods begin and end, among the days
    people: Array | float  # in each period, for a model whose states are shares; else 1
    reportable: Array  # (batch, period): the cases that would be counted, if the share reported came in the end to 1

    def in_each_period(self, total: str) -> Array:
        """(batch, period): the rise in a running total, in people."""
        return np.diff(self.trajectories[total][:, self.edges], axis=1) * self.people


class Term(Protocol):
    """One observed series. The likelihood is the product of its terms."""

    @property
    def name(self) -> str: ...

    @property
    def totals(self) -> tuple[str, ...]:
        """The running totals that it needs the solver to keep."""

    def predicted(self, run: Run) -> Array:
        """(batch, anything): what the model says of this series."""

    def log_likelihoods(self, predicted: Array, parameters: Values) -> Array:
        """(batch, observation), for sampling."""

    def residuals(self, predicted: Array, parameters: Values) -> Array:
        """(batch, observation), for least squares. Their squares sum to the deviance."""
