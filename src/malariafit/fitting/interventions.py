"""All that a fit needs to know of a place's interventions. The `Programme` of `planning` provides it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Protocol, Self

from malariafit.arrays import Array, Values
from malariafit.fitting.likelihood.terms import Term


@dataclass(frozen=True)
class EffectParameter:
    """A parameter of an intervention's effect.

    It is fitted if a past campaign involves it, and drawn from its prior for plans if none does. A user can fix it
    under `set`, or give it another prior.
    """

    label: str
    prior: str
    source: str
    most: float | None = None
    may_be_zero: bool = True
    always_fitted: bool = False  # it affects the counts even where there was no campaign
    is_pooled: bool = False  # a country's places are expected to be alike in it


class Interventions(Protocol):
    """A place's interventions. Days are day numbers, and `parameters` is a batch of fitted and fixed quantities."""

    @property
    def quantities(self) -> dict[str, EffectParameter]:
        """The parameters of every intervention and product."""

    @property
    def fitted_quantities(self) -> dict[str, EffectParameter]:
        """The parameters that affect the counts, and so are fitted."""

    @property
    def nearly_normal(self) -> set[str]:
        """The fitted parameters that move the counts little and smoothly, so that their posterior is near normal."""

    def is_of_a_product(self, name: str) -> bool:
        """Whether a user's setting names a product's parameter, though this place may never have used the product."""

    def first_day(self, first_count_day: float, lead_days: float) -> float:
        """When the model starts: `lead_days` before the first observation, or at the first campaign if earlier."""

    def effects(self, days: Array) -> Callable[[Values], Values]:
        """A function from parameters to (batch, day) tables of what drives the model's inputs."""

    def likelihood_terms(self, days: Array, times: Array, first_count_day: float) -> list[Term]:
        """The terms for observations beside the counts. The model is solved on `days`, which are its `times`."""

    def treated(self, parameters: Values, edges: Array) -> Array:
        """(batch, period): the share of episodes that are treated."""

    @property
    def changes_treatment(self) -> bool: ...

    def continued(self, start: date, end: date) -> Self:
        """The history, and then business as usual over those days."""

    def without_control(self) -> Self:
        """The same place with no campaign and no treatment."""

    def with_past_products(self) -> Self:
        """A copy with only the products that were used, so that a change to another repeats no fit."""

    def surveyed_by(self, day: date) -> Self:
        """A copy without any observation that ended after that day."""

    def methods(self) -> tuple[str, list[str]]:
        """Sentences for a paper's methods: how the interventions act, and how each likelihood term is written."""
