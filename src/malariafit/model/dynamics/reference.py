"""The values at which R0 and equilibria are taken: those in use, with the changes of `reproduction.at`."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.model.dynamics.steps import with_changes
from malariafit.model.expressions import parse
from malariafit.model.model import Model, evaluator

At = Mapping[str, str] | None
"""Changes that override those of `reproduction.at`, such as {"Temp": "Tmax"}."""


def at_reference(model: Model, values: Values, at: At = None, only: Mapping[str, object] | None = None) -> Values:
    """`values` changed by `reproduction.at` and `at`, or `only` in some names. Derived parameters follow."""
    changes = {**model.file.reproduction.at, **(at or {})}
    texts = {name: text for name, text in changes.items() if not only or name in only}
    if not texts:
        return values
    columns = np.moveaxis(_evaluator_of(model, tuple(texts.values()))(values), -1, 0)
    return with_changes(model, values, dict(zip(texts, columns, strict=True)))


def held(model: Model, values: Values, at: At) -> Values:
    """`values` with the compartments of `reproduction.at` at their held values, and the parameters unchanged."""
    return at_reference(model, values, at, only=model.initial)


@cache
def _evaluator_of(model: Model, texts: tuple[str, ...]) -> Callable[[Values], Array]:
    return evaluator(parse(text, model.names) for text in texts)
