"""`Model.values`, compiled, for a fit that changes the same few names many thousand times."""

from functools import cache

import sympy as sp

from malariafit.arrays import Values
from malariafit.model.engine.formulas import Formulas
from malariafit.model.expressions import symbol
from malariafit.model.model import Model, stacked


def values_with(model: Model, changes: Values) -> Values:
    """All the model's values, given `changes` to at least one parameter or initial value."""
    formulas, names = _formulas(model, tuple(changes))
    found = formulas(stacked(changes, changes)).T.copy()
    return dict(zip(names, found, strict=True)) | changes


@cache
def _formulas(model: Model, changed: tuple[str, ...]) -> tuple[Formulas, list[str]]:
    inputs = {name: sp.Float(entry.value) for name, entry in model.file.inputs.items()}
    controls = dict.fromkeys(model.controls, sp.S.Zero)
    layers = [inputs | controls, *({name: value} for name, value in model.parameters.items()), model.initial]
    unchanged = [{symbol(name): value for name, value in layer.items() if name not in changed} for layer in layers]
    formulas = Formulas([symbol(name) for name in changed], unchanged)
    return formulas, [each.name for each in formulas.results]
