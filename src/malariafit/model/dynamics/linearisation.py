"""The equations of the infected compartments where infection is rare."""

from functools import cache

import sympy as sp

from malariafit.model.dynamics.disease_free import without_infection
from malariafit.model.dynamics.matrices import slopes_of
from malariafit.model.model import Model


def new_infections(model: Model) -> dict[str, sp.Expr]:
    marked = [flow for flow in model.flows if flow.new_infection]
    return {name: sp.Add(*(flow.rate for flow in marked if flow.to == name)) for name in model.file.infected}


@cache
def linearised(model: Model) -> tuple[sp.Matrix, sp.Matrix]:
    """F, the slopes of the new infections; and V, those of every other change, with the sign reversed."""
    new, size = new_infections(model), len(model.file.infected)
    other = {name: rate - model.rates[name] for name, rate in new.items()}

    def matrix(rates: dict[str, sp.Expr]) -> sp.Matrix:
        slopes = {place: without_infection(model, slope) for place, slope in slopes_of(rates).items()}
        return sp.SparseMatrix(size, size, slopes)

    return matrix(new), matrix(other)
