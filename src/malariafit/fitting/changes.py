"""The dated changes of an analysis or of a scenario, checked against its model."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import sympy as sp

from malariafit.arrays import Array, Values
from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest
from malariafit.fitting.likelihood.changes import DatedChange
from malariafit.fitting.settings import Change
from malariafit.model.expressions import parse, symbol
from malariafit.model.model import Model, evaluator


@dataclass(frozen=True)
class Changeable:
    """What a change may name, and what its amount may use."""

    model: Model
    drawn: Collection[str]  # the names that each draw has a value for, whatever the model file says
    observation_names: Collection[str] = ()  # reporting, and the scales of the noise
    campaign_parameters: Collection[str] = ()  # parameters of the model that campaigns also depend on
    has_controls: bool = False
    scenario_names: Collection[str] = ()  # drawn for a scenario alone

    @property
    def model_names(self) -> list[str]:
        """The parameters that enter the equations, directly or through derived ones, and any controls."""
        model = self.model
        expressions = [*(flow.rate for flow in model.flows), model.incidence, *model.outputs.values()]
        used = {free.name for expression in expressions for free in expression.free_symbols}
        moving = [name for name in model.parameters if used & {name, *model.following([name], self.drawn)}]
        controls = model.controls if self.has_controls else []
        return [name for name in moving if name not in self.campaign_parameters] + controls

    def checked(self, changes: Sequence[Change], keys: Sequence[object], context: Document) -> list[DatedChange]:
        """Check the changes, and return them in order of date. `keys` lead to them in the config."""
        found = []
        for index, change in enumerate(changes):
            others = [other for other in changes if other.parameter == change.parameter and other is not change]
            is_first = all(other.date > change.date for other in others)
            with context.blaming([*keys, index]):
                if change.times is not None and is_first and self._starts_at_zero(change.parameter):
                    raise MalariafitError(
                        f"{change.parameter} is 0, so no factor can change it. Give its new value with `to`."
                    )
                found.append(DatedChange(change.date.toordinal(), change.parameter, self._new_value(change)))
        return sorted(found, key=lambda change: change.day)

    def _starts_at_zero(self, name: str) -> bool:
        return name in self.model.controls or (
            name not in self.drawn and self.model.parameters.get(name, sp.S.One).is_zero
        )

    def _new_value(self, change: Change) -> Callable[[Values], Array]:
        name, valid = change.parameter, [*self.model_names, *self.observation_names]
        if name not in valid:
            known = name in self.model.names or name in self.drawn
            cause = f"{name} cannot change at a date here" if known else f'there is no parameter "{name}"'
            raise MalariafitError(f"{cause}. {nearest(name, valid)}")
        is_observation = name in self.observation_names
        usable = [*self.model.parameters, *self.scenario_names, *(self.drawn if is_observation else ())]
        try:
            amount = parse(change.amount, {each: symbol(each) for each in usable})
        except MalariafitError as error:
            raise MalariafitError(f"{error} A new name needs a line under `priors` or `set`.") from None
        if amount.is_number:
            self._require_possible(change, float(amount))
        if name == "reporting" and (change.times is None or amount.has(symbol(name))):
            raise MalariafitError("the cases' reporting changes by a factor. Give that as `times`.")
        new = amount if change.times is None else symbol(name) * amount
        function = evaluator([self._in_drawn_names(new) if is_observation else new])
        return lambda values: function(values)[..., 0]

    def _require_possible(self, change: Change, amount: float) -> None:
        low, high = self.bounds(change.parameter) if change.times is None else (0, float("inf"))
        if not low <= amount <= high:
            key = "to" if change.times is None else "times"
            raise MalariafitError(f"`{key}` is {amount:g}. Give a number from {low:g} to {high:g}.")

    def bounds(self, name: str) -> tuple[float, float]:
        return (0, float("inf")) if name in self.observation_names else self.model.bounds(name)

    def _in_drawn_names(self, expression: sp.Expr) -> sp.Expr:
        """The expression with undrawn model parameters substituted, since the likelihood sees only drawn names."""
        for name, value in reversed(self.model.parameters.items()):
            expression = expression if name in self.drawn else expression.xreplace({symbol(name): value})
        return expression
