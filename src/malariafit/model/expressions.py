"""Arithmetic in a model file to SymPy, by allow-list: nothing in the text is ever run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping

import sympy as sp

from malariafit.errors import MalariafitError, nearest

NAME = re.compile(r"(?<![\w.])[A-Za-z_][A-Za-z0-9_]*")
LEADING_ZEROS = re.compile(r"(?<![\w.])0+(?=\d)")  # which Python refuses
FUNCTIONS = {
    "exp": (sp.exp, 1),
    "log": (sp.log, 1),
    "sqrt": (sp.sqrt, 1),
    "sin": (sp.sin, 1),
    "cos": (sp.cos, 1),
    "tanh": (sp.tanh, 1),
    "abs": (sp.Abs, 1),
    "min": (sp.Min, 2),
    "max": (sp.Max, 2),
}
RESERVED = {"t", "pi", *FUNCTIONS}
MOST_CHARACTERS = 2000
MOST_TERMS = 20_000
LARGEST_POWER = 64
_OPERATORS: dict[type, Callable] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_ALLOWED = f"Use numbers, names, + - * / ^, brackets and {', '.join(FUNCTIONS)}."


def symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


TIME = symbol("t")


def names_in(text: str) -> set[str]:
    return set(NAME.findall(text)) - RESERVED


def syntax_tree(text: str) -> ast.expr:
    """Parse the text, with every name prefixed by _, so that Python's keywords, such as lambda, can be names."""
    if len(text) > MOST_CHARACTERS:
        raise MalariafitError(f"the expression is over {MOST_CHARACTERS} characters. Split it into definitions.")
    source = NAME.sub(r"_\g<0>", " ".join(text.split())).replace("^", "**")
    source = LEADING_ZEROS.sub("", source)
    try:
        if not source.isascii() or "#" in source or "\\" in source:
            raise SyntaxError
        return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise MalariafitError(f'"{text}" is not arithmetic. {_ALLOWED}') from None


def parse(text: str, known: Mapping[str, sp.Expr]) -> sp.Expr:
    """The expression in `text`, in which each name stands for its entry in `known`."""
    try:
        result = _build(syntax_tree(text), {**known, "pi": sp.pi})
    except MalariafitError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise MalariafitError(f'"{text}" is not arithmetic. {_ALLOWED}') from None
    except ArithmeticError:
        raise MalariafitError(f'"{text}" is not a finite real number. Check its divisions and powers.') from None
    if any(count > MOST_TERMS for count, _ in enumerate(sp.preorder_traversal(result))):
        raise MalariafitError(f"with its definitions written out it has over {MOST_TERMS:,} terms. Simplify it.")
    return result


def _build(node: ast.expr, known: Mapping[str, sp.Expr]) -> sp.Expr:
    match node:
        case ast.Constant(value=int() | float() as number):
            result = sp.Number(number)
        case ast.Name(id=prefixed):
            name = prefixed[1:]
            if name not in known:
                raise MalariafitError(f'unknown name "{name}". {nearest(name, known)}')
            return known[name]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            result = _build(operand, known) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            a, b = _build(left, known), _build(right, known)
            if isinstance(op, ast.Pow) and b.is_number and abs(float(b)) > LARGEST_POWER:
                raise MalariafitError(f"the power {float(b):g} is beyond {LARGEST_POWER}. Use exp() instead.")
            result = _OPERATORS[type(op)](a, b)
        case ast.Call(func=ast.Name(id=prefixed), args=arguments, keywords=[]):
            name = prefixed[1:]
            if name not in FUNCTIONS:
                raise MalariafitError(f'"{name}" is not an allowed function. {nearest(name, FUNCTIONS)}')
            function, count = FUNCTIONS[name]
            if len(arguments) != count:
                raise MalariafitError(f"{name}() takes {count} argument(s), not {len(arguments)}. Correct the call.")
            result = function(*(_build(argument, known) for argument in arguments))
        case _:
            raise SyntaxError
    constant = complex(result if result.is_number else result.as_coeff_Mul()[0])
    if constant.imag or not math.isfinite(constant.real) or sp.zoo in result.args:
        raise ArithmeticError
    return result
