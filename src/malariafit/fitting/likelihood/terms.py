"""What every term of the likelihood offers, and the solved model that it reads."""

from typing import TYPE_CHECKING, Protocol

from malariafit.arrays import Array, Values

if TYPE_CHECKING:  # so that reading a programme does not load SymPy
    from malariafit.model.dynamics.simulation import Trajectories


class Run(Protocol):
    """A batch of solutions, on the calendar of the counts. Days are day numbers, at which the model was solved."""

    @property
    def trajectories(self) -> "Trajectories": ...

    @property
    def reportable(self) -> Array:
        """(batch, period): the cases that would be counted, if the parameter `reporting` were 1."""

    def between(self, total: str, starts: Array, ends: Array) -> Array:
        """(batch, period): the rise in a running total, in people."""

    def people(self, starts: Array, ends: Array) -> Array:
        """The population in each period, for a model whose states are shares; else 1."""

    def at(self, days: Array) -> Values:
        """The (batch, day) values of every name of the model."""

    def reporting_curve(self, starts: Array, ends: Array) -> Array:
        """(batch, period): the cases' reporting, relative to the parameter `reporting`."""


class Term(Protocol):
    """One observed series. The likelihood is the product of its terms."""

    @property
    def name(self) -> str: ...

    @property
    def totals(self) -> tuple[str, ...]:
        """The running totals that the solver must keep for this term."""

    def predicted(self, run: Run) -> Array:
        """(batch, anything): what the model says of this series."""

    def log_likelihoods(self, predicted: Array, parameters: Values) -> Array:
        """The (batch, observation) log likelihoods, for sampling."""

    def residuals(self, predicted: Array, parameters: Values) -> Array:
        """The (batch, observation) residuals, for least squares. Their squares sum to the deviance."""
