"""R0 in factors: each entry of the next-generation matrix, as a rate of infection times the time spent infectious."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import islice, product

import sympy as sp

from malariafit.arrays import Values
from malariafit.model.dynamics.forcing import period_of
from malariafit.model.dynamics.formulas import disease_free_formulas, matrices_at_rest
from malariafit.model.dynamics.reproduction import next_generation
from malariafit.model.model import Model
from malariafit.model.notation.printing import Printer, bracketed, signed, with_plain_signs
from malariafit.model.notation.prose import equation, listed, passage, quoted
from malariafit.results.statement import Equation, Passage, Section

R0 = r"\mathcal{R}_{0}"
MOST_ENTRY_STATES = 6  # the compartments that new infections enter
MOST_PATHS = 12  # through the infected compartments, for one entry
MOST_INVERTED = 4  # infected compartments, where infections can return to one that they left
DEFINITION = (
    f"The basic reproduction number ${R0}$ is the spectral radius of the next-generation matrix "
    r"$\mathcal{K} = \mathcal{F}\mathcal{V}^{-1}$ [@driessche2002]. Here $\mathcal{F}$ holds the rates of new "
    r"infection and $\mathcal{V}$ all other changes in the infected compartments, at the disease-free state."
)


@dataclass(frozen=True)
class _Entry:
    """The new infections in `to` that one new infection in `origin` causes: a sum of products."""

    to: str
    origin: str
    products: list[list[sp.Expr]]
    symbol: str


def r0_section(model: Model, printer: Printer, values: Values) -> Section:
    return Section(key="r0", title="The basic reproduction number", passages=list(_passages(model, printer, values)))


def _passages(model: Model, printer: Printer, values: Values) -> Iterator[Passage]:
    if fault := next_generation(model, values).fault:
        yield passage(f"${R0}$ is not defined.", quoted(f"The reason is that {fault}"))
        return
    at_start = {name: f"{printer.symbols[name]}(0)" for name in model.compartments}
    entries = _entries(model, printer, values)
    if entries is None:
        yield passage(DEFINITION, "This model's formula is too long to print, so it is computed numerically.")
    else:
        state = [
            equation(f"{printer.symbols[name]}^{{*}}", *printer.terms(with_plain_signs(sp.factor(value)), at_start))
            for name, value in (disease_free_formulas(model, values) or {}).items()
        ]
        yield passage(DEFINITION, "Without control, that state is as follows." if state else "", equations=state)
        yield passage(
            r"The entry $\mathcal{K}(a, b)$ is the number of new infections in compartment $a$ that one new infection "
            "in $b$ causes. Each term is a rate of infection, times the chance of reaching an infectious compartment, "
            "times the mean time spent there.",
            equations=[*(_written(entry, printer, at_start) for entry in entries), _radius(entries)],
        )
    yield from _qualifications(model, printer)


def _qualifications(model: Model, printer: Printer) -> Iterator[Passage]:
    stated = model.file.reproduction
    held = [f"${printer.symbols[name]} = {printer.latex(text)}$" for name, text in stated.at.items()]
    periodic = (
        f"Where transmission follows a season, the ${R0}$ that is reported is the periodic one [@wang2008], which is "
        "computed numerically. The matrix above is for mean forcing."
    )
    parts = [f"It is taken at {listed(held)}." if held else "", periodic if period_of(model) or model.drivers else ""]
    if any(parts) or stated.note:
        yield passage(parts[0], quoted(stated.note) if stated.note else "", parts[1])


def _entries(model: Model, printer: Printer, values: Values) -> list[_Entry] | None:
    """The non-zero entries of the next-generation matrix, or None if they are too many or too long to print."""
    infected = model.file.infected
    entered = [name for name in infected if any(flow.new_infection and flow.to == name for flow in model.flows)]
    if len(entered) > MOST_ENTRY_STATES or not (matrices := matrices_at_rest(model, values)):
        return None
    new, other = (matrix.applyfunc(sp.factor) for matrix in matrices)
    if (times := _times_infected(other)) is None:
        return None
    entries = []
    for to, origin in product(entered, entered):
        row, column = infected.index(to), infected.index(origin)
        products = [
            [new[row, source], *factors]
            for source in range(len(infected))
            if new[row, source] != 0
            for factors in times[source, column]
        ]
        symbol = rf"\mathcal{{K}}({printer.symbols[to]}, {printer.symbols[origin]})"
        entries += [_Entry(to, origin, products, symbol)] if products else []
    return entries if all(len(entry.products) <= MOST_PATHS for entry in entries) else None


def _times_infected(other: sp.Matrix) -> dict[tuple[int, int], list[list[sp.Expr]]] | None:
    """The inverse of V: the time spent in one compartment after entering another, as a sum of products."""
    size = range(other.rows)
    onward = {at: [to for to in size if to != at and other[to, at] != 0] for at in size}
    if any(other[at, at] == 0 for at in size):
        return None
    try:
        TopologicalSorter(onward).prepare()
    except CycleError:
        if other.rows > MOST_INVERTED:
            return None
        inverse = other.inv(method="ADJ").applyfunc(sp.factor)
        return {(at, start): [[inverse[at, start]]] * (inverse[at, start] != 0) for at in size for start in size}

    def paths(start: int, end: int) -> Iterator[list[sp.Expr]]:
        """For each path from `start` to `end`: the chance of each transition, and then the mean stay in `end`."""
        if start == end:
            yield [1 / other[end, end]]
        for step in onward[start]:
            yield from ([-other[step, start] / other[start, start], *rest] for rest in paths(step, end))

    return {(at, start): list(islice(paths(start, at), MOST_PATHS + 1)) for at in size for start in size}


def _written(entry: _Entry, printer: Printer, at_start: dict[str, str]) -> Equation:
    def as_factor(expression: sp.Expr, times: int) -> str:
        expression = with_plain_signs(expression)
        latex = printer.latex(expression, at_start)
        if times > 1:
            return f"{bracketed(latex)}^{{{times}}}"
        return bracketed(latex) if expression.is_Add or latex.startswith("-") else latex

    def as_product(factors: list[sp.Expr]) -> str:
        counted = Counter(each for each in factors if each != 1)
        return r" \times ".join(as_factor(*pair) for pair in counted.items()) or "1"

    return equation(entry.symbol, *signed((True, as_product(factors)) for factors in entry.products))


def _radius(entries: list[_Entry]) -> Equation:
    """The equation for R0: in closed form where the characteristic polynomial has one term, or is quadratic."""
    names = list(dict.fromkeys(name for entry in entries for name in (entry.to, entry.origin)))
    symbols = {sp.Symbol(f"k{number}"): entry for number, entry in enumerate(entries)}
    matrix = sp.zeros(len(names))
    for symbol, entry in symbols.items():
        matrix[names.index(entry.to), names.index(entry.origin)] = symbol
    coefficients = matrix.charpoly().all_coeffs()[1:] if entries else []

    def as_sum(polynomial: sp.Expr) -> str:
        terms = [term.as_coeff_Mul() for term in polynomial.as_ordered_terms()]
        factors = [r" \, ".join(symbols[each].symbol for each in sp.Mul.make_args(rest)) for _, rest in terms]
        return " ".join(signed((sign > 0, text) for (sign, _), text in zip(terms, factors, strict=True)))

    terms = {power: as_sum(-each) for power, each in enumerate(coefficients, 1) if each != 0}
    match sorted(terms):
        case []:
            return equation(R0, "0")
        case [1]:
            return equation(R0, terms[1])
        case [power]:
            return equation(R0, (r"\sqrt" if power == 2 else rf"\sqrt[{power}]") + f"{{{terms[power]}}}")
        case [1, 2]:
            root = rf"\sqrt{{({terms[1]})^{{2}} + 4 \, ({terms[2]})}}"
            return equation(R0, rf"\frac{{{terms[1]}}}{{2}}", rf"+ \frac{{{root}}}{{2}}")
    return equation(R0, r"\text{the spectral radius of } \mathcal{K}")
