"""A system of differential equations, and its expressions as vector instructions."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from malariafit.model.engine.lanes import Kernel, Lanes


@dataclass(frozen=True, eq=False)
class System:
    """d states / d time = rates. Inputs are tabulated over time; controls are constant in pieces."""

    time: sp.Symbol
    states: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    parameters: tuple[sp.Symbol, ...]
    inputs: tuple[sp.Symbol, ...] = ()
    controls: tuple[sp.Symbol, ...] = ()
    regrowing: tuple[int, ...] = ()  # states that can grow back from almost nothing, so no size of them is negligible


def hoisted(system: System, expressions: Sequence[sp.Expr]) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Expr]]:
    """Hoist what depends on parameters alone out of the loop: those constants, and the expressions in terms of them."""
    constants: dict[sp.Expr, sp.Symbol] = {}
    parameters = set(system.parameters)

    def is_constant(expression: sp.Expr) -> bool:
        return expression.free_symbols <= parameters

    def rewrite(expression: sp.Expr) -> sp.Expr:
        if expression.is_Number or (expression.is_Symbol and not is_constant(expression)):
            return expression
        if is_constant(expression):
            sign = -1 if expression.could_extract_minus_sign() else 1
            return sign * constants.setdefault(sign * expression, sp.Symbol(f"#{len(constants)}", real=True))
        parts = list(expression.args)
        if expression.is_Add:  # a*y + b*y needs one product, not two
            factors: dict[sp.Expr, sp.Expr] = {}
            for term in parts:
                fixed, varying = sp.sift(sp.Mul.make_args(term), is_constant, binary=True)
                factors[sp.Mul(*varying)] = factors.get(sp.Mul(*varying), 0) + sp.Mul(*fixed)
            return sp.Add(*(rewrite(fixed) * rewrite(varying) for varying, fixed in factors.items()))
        if expression.is_Mul:
            fixed, varying = sp.sift(parts, is_constant, binary=True)
            parts = [sp.Mul(*fixed), *varying]
        return expression.func(*map(rewrite, parts))

    rewritten = [rewrite(expression) for expression in expressions]
    return {name: value for value, name in constants.items()}, rewritten


class Program:
    """Expressions with their common parts computed once. `quick` ones divide by `Lanes.quick_reciprocal`."""

    def __init__(self, expressions: Sequence[sp.Expr], quick: bool = False) -> None:
        self._quick = quick
        self._shared, self._results = sp.cse(list(expressions), sp.numbered_symbols("#x", real=True))

    def emit(self, kernel: Kernel, given: Mapping[sp.Symbol, Lanes]) -> list[Lanes]:
        known = dict(given)
        for name, expression in self._shared:
            known[name] = _emit(kernel, expression, known, self._quick)
        return [_emit(kernel, result, known, self._quick) for result in self._results]


def weighted_sum(weights: Sequence[float], terms: Sequence[Lanes]) -> Lanes:
    return reduce(operator.add, (term * weight for weight, term in zip(weights, terms, strict=True) if weight))


def _emit(kernel: Kernel, expression: sp.Expr, known: Mapping[sp.Symbol, Lanes], quick: bool) -> Lanes:
    if expression.is_Symbol:
        return known[expression]
    if expression.is_number:
        return kernel.lanes(float(expression) if expression.is_real else math.nan)
    parts = [_emit(kernel, part, known, quick) for part in expression.args]
    x = parts[0]
    match expression:
        case sp.Add():
            return reduce(operator.add, parts)
        case sp.Mul():
            return reduce(operator.mul, parts)
        case sp.Pow(exp=power) if power.is_Integer and abs(power) <= 8:
            product = reduce(operator.mul, [x] * abs(int(power)))
            if power > 0:
                return product
            return product.quick_reciprocal() if quick else 1.0 / product
        case sp.Pow(exp=power):
            return x.apply("sqrt") if power == sp.S.Half else x.apply("pow", parts[1])
        case sp.exp() | sp.log() | sp.sin() | sp.cos():
            return x.apply(type(expression).__name__)
        case sp.tanh():
            return 1.0 - 2.0 / ((x * 2.0).apply("exp") + 1.0)
        case sp.Abs():
            return x.apply("fabs")
        case sp.Max():
            return reduce(lambda a, b: (a > b).choose(a, b), parts)
        case sp.Min():
            return reduce(lambda a, b: (a < b).choose(a, b), parts)
        case sp.sign():  # this and the next arise as derivatives
            return (x > 0.0).choose(1.0, (x < 0.0).choose(-1.0, 0.0))
        case sp.Heaviside():
            return (x > 0.0).choose(1.0, (x < 0.0).choose(0.0, 0.5))
    raise NotImplementedError(f"the engine has no instruction for {type(expression).__name__}")
