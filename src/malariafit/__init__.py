"""Malaria surveillance counts to calibrated transmission models and decisions.

The names in `__all__` are the public API; everything else may change. They load on first use, which keeps the
command line quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "MalariafitError": "errors",
    "fit": "notebook",
    "read_fit": "notebook",
    "load_model": "models.loading",
    "read_series": "surveillance.reader",
    "read_summary": "api",
    "read_posterior": "results.posterior",
    "r0": "api",
    "simulate": "api",
    "equilibria": "api",
    "bifurcation": "api",
    "sensitivity_indices": "api",
    "prcc": "api",
    "optimal_control": "api",
    "compare_strategies": "api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'malariafit' has no attribute '{name}'")
    return getattr(import_module(f"malariafit.{_HOMES[name]}"), name)
