"""Expressions to LaTeX. One from a model file keeps the order in which its author wrote it."""

import ast
import re
from collections import Counter
from collections.abc import Iterable, Mapping

import sympy as sp
from sympy.printing.str import StrPrinter

from malariafit.model.expressions import syntax_tree
from malariafit.model.model import Model

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = {name: rf"\{name}" for name in _LETTERS.split()} | {"Lam": r"\Lambda"}
# A letter, and what is written straight after it: beta0h, u1, Sh.
_GREEK_FIRST = re.compile(rf"({'|'.join(sorted(GREEK, key=len, reverse=True))})(\d\w*)?")
_LATIN_FIRST = re.compile(r"([A-Za-z])(\d\w*)?|([A-Z])([A-Za-z]|max|min)")
SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly each binds
_WORD = re.compile(r"\\math(rm|tt)\{[\w\\]+\}")


class Symbols:
    """A distinct LaTeX symbol for each of the `names`."""

    def __init__(self, names: Iterable[str]) -> None:
        usual = {name: _usual(name) for name in names}
        uses = Counter(usual.values())
        self._symbols = {name: latex if uses[latex] == 1 else _word(name, "mathtt") for name, latex in usual.items()}

    def __getitem__(self, name: str) -> str:
        return self._symbols.get(name) or _usual(name)

    def unused(self, *letters: str) -> str:
        """The first of these letters that starts none of the model's symbols, for a quantity outside the model."""
        taken = {symbol.partition("_")[0] for symbol in self._symbols.values()}
        return next((letter for letter in letters if letter not in taken), rf"\tilde{{{letters[0]}}}")


def _usual(name: str) -> str:
    head, *subscripts = name.split("_")
    found = _GREEK_FIRST.fullmatch(head) or _LATIN_FIRST.fullmatch(head)
    if not found or not all(subscripts):
        return _word(name)
    letter, *attached = filter(None, found.groups())
    letter, parts = GREEK.get(letter, letter), [*attached, *subscripts]
    written = [_word(part) if re.search("[A-Za-z]{2}", part) else part for part in parts]
    return f"{letter}_{{{','.join(written)}}}" if parts else letter


def _word(name: str, font: str = "mathrm") -> str:
    escaped = name.replace("_", r"\_")
    return rf"\{font}{{{escaped}}}"


class Printer:
    def __init__(self, model: Model, others: Iterable[str] = ()) -> None:
        """`others` are further names that will be printed beside the model's."""
        self.symbols = Symbols([*model.names, *model.outputs, *others])
        # The factors of a derived product are ordered by these letters, which puts the compartments last.
        self._ranks = dict.fromkeys(model.controls, "u") | dict.fromkeys(model.compartments, "x")
        self._instead: Mapping[str, str] = {}

    def tree(self, expression: str | sp.Expr) -> ast.expr:
        """The expression's syntax tree. Each name in it has a prefix of one character, as `syntax_tree` gives."""
        if isinstance(expression, str):
            return syntax_tree(expression)
        ranked = {free: sp.Symbol(self._ranks.get(free.name, "p") + free.name) for free in expression.free_symbols}
        return ast.parse(_Text().doprint(expression.xreplace(ranked)), mode="eval").body

    def latex(self, expression: str | sp.Expr, instead: Mapping[str, str] | None = None) -> str:
        return " ".join(self.terms(expression, instead))

    def terms(self, expression: str | sp.Expr, instead: Mapping[str, str] | None = None) -> list[str]:
        """The terms of a sum, in LaTeX. `instead` overrides the symbols of some names."""
        self._instead = instead or {}
        return self._terms(self.tree(expression))

    def factor(self, expression: str | sp.Expr) -> str:
        """The expression in LaTeX, bracketed if it is a sum."""
        self._instead = {}
        return self._within(self.tree(expression), PRODUCT)

    def _terms(self, node: ast.expr) -> list[str]:
        later = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            later.append(f"{'+' if isinstance(node.op, ast.Add) else '-'} {self._within(node.right, PRODUCT)}")
            node = node.left
        return [self._printed(node)[0], *reversed(later)]

    def _within(self, node: ast.expr, least: int) -> str:
        text, binding = self._printed(node)
        return text if binding >= least else bracketed(text)

    def _printed(self, node: ast.expr) -> tuple[str, int]:
        if (positive := _without_minus(node)) is not None:
            return f"-{self._within(positive, PRODUCT)}", SUM
        match node:
            case ast.Constant(value=int() | float() as value):
                return number(value), PRODUCT if "^" in number(value) else ATOM
            case ast.Name(id=prefixed):
                return self._instead.get(prefixed[1:]) or self.symbols[prefixed[1:]], ATOM
            case ast.UnaryOp(operand=operand):
                return self._printed(operand)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return " ".join(self._terms(node)), SUM
            case ast.BinOp(left=left, op=ast.Mult(), right=ast.Constant(value=1)):
                return self._printed(left)
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                return product(self._within(left, PRODUCT), self._within(right, PRODUCT)), PRODUCT
            case ast.BinOp(left=left, op=ast.Div(), right=right):
                return rf"\frac{{{self._printed(left)[0]}}}{{{self._printed(right)[0]}}}", PRODUCT
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return f"{self._within(left, ATOM)}^{{{self._printed(right)[0]}}}", POWER
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return _call(name.lstrip("_").lower(), ", ".join(self._printed(each)[0] for each in arguments)), POWER
        raise ValueError(f"{ast.unparse(node)} cannot be printed")


def _without_minus(node: ast.expr) -> ast.expr | None:
    """The node without its leading minus sign, or None if it has none. Python reads -a * b as (-a) * b."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return node.operand
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div) and (left := _without_minus(node.left)):
        return ast.BinOp(left, node.op, node.right)
    return None


def with_plain_signs(expression: sp.Expr) -> sp.Expr:
    """Restore factors such as a (1 - p), which SymPy writes as -a (p - 1)."""
    factors, sign = [], 1
    for factor in sp.Mul.make_args(expression):
        base, power = factor.as_base_exp()
        is_turned = base.is_Add and power.is_Integer and base.as_coeff_Add()[0] < 0
        factors.append((-base) ** power if is_turned else factor)
        sign *= (-1) ** power if is_turned else 1
    return sign * sp.Mul(*factors)


class _Text(StrPrinter):
    """SymPy's text printer, except that a sum starts with its positive terms, and e and pi cannot be read as names."""

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return sorted(expr.as_ordered_terms(order), key=lambda term: bool(term.could_extract_minus_sign()))

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, _: sp.Expr) -> str:
        return "_pi"


def _call(function: str, inside: str) -> str:
    if function == "sqrt":
        return rf"\sqrt{{{inside}}}"
    if function == "abs":
        return rf"\left|{inside}\right|"
    is_in_latex = function in ("exp", "log", "sin", "cos", "tanh", "min", "max")
    return (rf"\{function}" if is_in_latex else rf"\operatorname{{{function}}}") + bracketed(inside)


def bracketed(latex: str) -> str:
    return rf"\left({latex}\right)" if r"\frac" in latex else f"({latex})"


def product(left: str, right: str) -> str:
    """Join two factors, with a dot before a number or beside a name that is a word."""
    needs_dot = right[0].isdigit() or _WORD.match(right) or _WORD.fullmatch(left.rpartition(" ")[2].lstrip("-"))
    return left + (r" \cdot " if needs_dot else r" \, ") + right


def number(value: float) -> str:
    text = f"{value:.12g}"
    if value and not 1e-4 <= abs(value) < 1e6 and len(f"{value:.12e}".partition("e")[0].rstrip("0")) < 6:
        text = f"{value:.12e}"
    digits, _, power = text.partition("e")
    if not power:
        return digits
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return f"10^{{{int(power)}}}" if digits == "1" else rf"{digits} \times 10^{{{int(power)}}}"


def signed(terms: Iterable[tuple[bool, str]]) -> list[str]:
    """The terms of a sum, from whether each is added and its size."""
    written = [f"{'+' if is_added else '-'} {size}" for is_added, size in terms]
    return [written[0].removeprefix("+ "), *written[1:]] if written else ["0"]
