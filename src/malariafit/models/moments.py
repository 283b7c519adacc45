"""A model whose rates are written with t, as it stands at some later time. That time is the parameter NOW."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import sympy as sp

from malariafit.models.expressions import TIME, symbol
from malariafit.models.model import Model

NOW = "_now"  # a model's own names cannot start with _


@cache
def frozen(model: Model) -> Model:
    """As if that moment's rates lasted."""
    if not model.has_time:
        return model
    unforced = model.file.reproduction.model_copy(update={"period": None})
    return replace(_with_time(model, symbol(NOW)), file=model.file.model_copy(update={"reproduction": unforced}))


@cache
def shifted(model: Model) -> Model:
    """With its clock starting at that moment."""
    return _with_time(model, TIME + symbol(NOW)) if model.has_time else model


def _with_time(model: Model, time: sp.Expr) -> Model:
    def within(expressions: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        return {name: expression.xreplace({TIME: time}) for name, expression in expressions.items()}

    return replace(
        model,
        parameters=model.parameters | {NOW: sp.S.Zero},
        names=within(model.names),
        flows=tuple(replace(flow, rate=flow.rate.xreplace({TIME: time})) for flow in model.flows),
        outputs=within(model.outputs),
        **within({"incidence": model.incidence, "prevalence": model.prevalence, "population": model.population}),
    )
