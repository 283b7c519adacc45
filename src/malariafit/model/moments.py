"""A model whose rates are written with t, as it stands at some later time. That time is the parameter NOW."""

from dataclasses import replace
from functools import cache

import sympy as sp

from malariafit.model.expressions import TIME, symbol
from malariafit.model.model import Model

NOW = "_now"  # a model's own names cannot start with _


@cache
def frozen(model: Model) -> Model:
    """The model with t fixed at NOW, as if that moment's rates lasted."""
    return _with_time(model, symbol(NOW))


@cache
def shifted(model: Model) -> Model:
    """The model with its clock starting at NOW."""
    return _with_time(model, TIME + symbol(NOW))


def _with_time(model: Model, time: sp.Expr) -> Model:
    if not model.has_time:
        return model
    rewritten = model.rewritten(lambda expression: expression.xreplace({TIME: time}))
    return replace(rewritten, parameters=model.parameters | {NOW: sp.S.Zero})
