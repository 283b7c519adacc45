"""Malaria surveillance counts to calibrated transmission models and decisions.

The names in `__all__` are the public API; everything else may change. They load on first use, which keeps the
command line quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "MalariafitError": "errors",
    "fit": "api.fit",
    "read_fit": "api.fit",
    "compare_fits": "api.fit",
    "recover": "api.fit",
    "load_model": "model.loading",
    "read_series": "reading.reader",
    "read_summary": "api.models",
    "read_posterior": "results.posterior",
    "r0": "api.models",
    "simulate": "api.models",
    "equilibria": "api.models",
    "bifurcation": "api.models",
    "sensitivity_indices": "api.sensitivity",
    "prcc": "api.sensitivity",
    "sobol": "api.sensitivity",
    "contour": "api.sensitivity",
    "optimal_control": "api.models",
    "compare_strategies": "api.models",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'malariafit' has no attribute '{name}'")
    return getattr(import_module(f"malariafit.{_HOMES[name]}"), name)
