"""A system of differential equations, and its translation to straight-line Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter


@dataclass(frozen=True, eq=False)
class System:
    """d states / d time = rates. Inputs are tabulated over time; controls are constant in pieces."""

    time: sp.Symbol
    states: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    parameters: tuple[sp.Symbol, ...]
    inputs: tuple[sp.Symbol, ...] = ()
    controls: tuple[sp.Symbol, ...] = ()

    def anonymous(self) -> list[sp.Expr]:
        """The rates in y0.., p0.., g0.., u0.. and t, so that no outside text reaches generated source."""
        groups = {"y": self.states, "p": self.parameters, "g": self.inputs, "u": self.controls}
        names = {old: variable(f"{kind}{index}") for kind, group in groups.items() for index, old in enumerate(group)}
        return [sp.sympify(rate, strict=True).xreplace(names | {self.time: variable("t")}) for rate in self.rates]


def variable(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


class _Printer(PythonCodePrinter):
    def _print_Float(self, number: sp.Expr) -> str:
        return repr(float(number))

    _print_Rational = _print_Integer = _print_Half = _print_Zero = _print_Float

    def _print_Pow(self, power: sp.Expr, rational: bool = False) -> str:
        base = f"({self._print(power.base)})"
        if power.exp.is_Integer and 0 < abs(power.exp) <= 4:
            product = f"({'*'.join([base] * abs(int(power.exp)))})"
            return product if power.exp > 0 else f"(1.0/{product})"
        return f"math.sqrt{base}" if power.exp == sp.S.Half else f"math.pow({base}, {self._print(power.exp)})"


def printed(expression: sp.Expr) -> str:
    return _Printer().doprint(expression)


def hoisted(expressions: Sequence[sp.Expr]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Constants c0.., which depend on parameters alone, and the expressions rewritten in them."""
    constants: dict[sp.Expr, sp.Symbol] = {}

    def is_constant(expression: sp.Expr) -> bool:
        return all(free.name.startswith("p") for free in expression.free_symbols)

    def rewrite(expression: sp.Expr) -> sp.Expr:
        if expression.is_Number or (expression.is_Symbol and not is_constant(expression)):
            return expression
        if is_constant(expression):
            sign = -1 if expression.could_extract_minus_sign() else 1
            return sign * constants.setdefault(sign * expression, variable(f"c{len(constants)}"))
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
    return list(constants), rewritten


def assignments(targets: Sequence[str], expressions: Sequence[sp.Expr], rename: Mapping[str, str]) -> list[str]:
    """Lines that assign the expressions, with common subexpressions computed once."""
    swap = {variable(old): variable(new) for old, new in rename.items()}
    shared, results = sp.cse([e.xreplace(swap) for e in expressions], sp.numbered_symbols("x", real=True))
    return [f"{name} = {printed(value)}" for name, value in [*shared, *zip(targets, results, strict=True)]]


def indented(lines: Sequence[str], depth: int) -> str:
    return ("\n" + "    " * depth).join(lines)
