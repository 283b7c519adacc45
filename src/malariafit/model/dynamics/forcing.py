"""Rates that are written with t: their period, their mean, and the model as it stands at a later time, NOW."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.model.dynamics.simulation import arguments, system_of
from malariafit.model.engine.solver import Solver
from malariafit.model.expressions import TIME, symbol
from malariafit.model.model import Model, evaluator

NOW = "_now"  # a model's own names cannot start with _
MOST_CYCLES = 60  # of the slowest wave, within which all the waves must come back into step
IN_STEP = 1e-6
COMPARED_TIMES, COMPARED_SETS = 2048, 32  # at which rates that are not made of waves are tested for repeating


def _is_a_wave(term: sp.Basic) -> bool:
    return isinstance(term, sp.sin | sp.cos) and term.has(TIME) and not term.args[0].diff(TIME).has(TIME)


@cache
def _frequencies(model: Model) -> Callable | None:
    """A function giving the frequencies, in cycles a time unit; None unless t is only in steady sines and cosines."""
    waves = {term for flow in model.flows for term in flow.rate.find(_is_a_wave)}
    speeds = sorted({abs(wave.args[0].diff(TIME)) / (2 * sp.pi) for wave in waves}, key=sp.default_sort_key)
    without_waves = (flow.rate.xreplace({wave: sp.Dummy() for wave in waves}) for flow in model.flows)
    if not waves or any(rate.has(TIME) for rate in without_waves):
        return None
    is_steady = all(free.name in model.parameters for speed in speeds for free in speed.free_symbols)
    return evaluator(speeds) if is_steady else None


def is_made_of_waves(model: Model) -> bool:
    return _frequencies(model) is not None


def _are_whole(cycles: Array) -> Array:
    return np.asarray((np.abs(cycles - np.round(cycles)) < IN_STEP).all(axis=-1))


def period_of(model: Model, values: Values | None = None) -> float | None:
    """The common period of the model's sines and cosines at the first set of values, or else `reproduction.period`."""
    if not model.has_time:
        return None
    if frequencies := _frequencies(model):
        speeds = frequencies(values or model.values())[0]
        periods = np.arange(1, MOST_CYCLES + 1) / min(speeds[speeds > 0], default=1.0)
        if (common := periods[_are_whole(periods[:, None] * speeds)]).size:
            return float(common[0])
    return model.file.reproduction.period


def repeats(model: Model, values: Values, period: float) -> Array:
    """Whether the rates repeat after that time, for each set of values."""
    if frequencies := _frequencies(model):
        return _are_whole(frequencies(values) * period)
    anywhere = dict(zip(model.compartments, np.linspace(0.3, 0.7, len(model.compartments)), strict=True))
    some = {name: column[:, None] for name, column in selected(values, slice(COMPARED_SETS)).items()} | anywhere
    rates, times = evaluator(flow.rate for flow in model.flows), np.linspace(0, period, COMPARED_TIMES)
    now, later = (rates(some | {TIME.name: times + shift}) for shift in (0, period))
    return np.full(batch_size(values), (np.abs(later - now) <= IN_STEP * np.abs(now).max(axis=-2, keepdims=True)).all())


class MeanForcing:
    """A model with each term in t replaced by its mean over the period, or by its value at t = 0 if there is none.

    A mean that depends on the parameters becomes a parameter itself, which `values` adds.
    """

    def __init__(self, forced: Model) -> None:
        self._forced, self._is_periodic = forced, period_of(forced) is not None
        self._terms: dict[sp.Expr, sp.Symbol] = {}
        self._solvers: dict[tuple[sp.Expr, ...], Solver] = {}
        self.model = forced.rewritten(self._averaged) if forced.has_time else forced

    def _averaged(self, expression: sp.Expr) -> sp.Expr:
        if not expression.has(TIME) or not self._is_periodic:
            return expression.xreplace({TIME: sp.S.Zero})
        compartments = [symbol(name) for name in self._forced.compartments]
        if expression.is_Mul:
            forcing, rest = expression.as_independent(*compartments, as_Add=False)
            fixed, varying = forcing.as_independent(TIME, as_Add=False)
            if varying != expression:
                return fixed * self._averaged(varying) * sp.Mul(*map(self._averaged, sp.Mul.make_args(rest)))
        if expression.is_Add or expression.has(*compartments):
            return expression.func(*map(self._averaged, expression.args))
        if _is_a_wave(expression):
            return sp.S.Zero
        if expression.free_symbols == {TIME}:
            return sp.Float(self._means((expression,), self._forced.values())[0, 0], 10)
        return self._terms.setdefault(expression, symbol(f"_mean{len(self._terms)}"))

    def _means(self, terms: tuple[sp.Expr, ...], values: Values) -> Array:
        if terms not in self._solvers:
            integrals = {f"_integral{number}": term for number, term in enumerate(terms)}
            self._solvers[terms] = Solver(system_of(self._forced, integrals, tabulated=()))
        solver, period = self._solvers[terms], period_of(self._forced, values) or 1.0
        start, parameters, _ = arguments(solver.system, values, None, 2)
        return solver.solve(start, parameters, np.linspace(0, period, 13), rtol=1e-11).states[:, -1] / period

    @property
    def has_numerical_means(self) -> bool:
        return bool(self._terms)

    def values(self, values: Values) -> Values:
        if not self._terms:
            return values
        means = self._means(tuple(self._terms), values).T
        return values | {name.name: mean for name, mean in zip(self._terms.values(), means, strict=True)}


mean_forcing = cache(MeanForcing)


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
