"""The disease-free state and R0 in closed form, where they are short enough to read.

They only illustrate the numbers, and one that does not give the same number is left out. Computer algebra can take
for ever, so it is tried only within the limits below.
"""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
import sympy as sp
from scipy.cluster.hierarchy import DisjointSet

from malariafit.arrays import Values
from malariafit.model.dynamics.disease_free import cured_start, disease_free_state, linearised, uninfected_rates
from malariafit.model.dynamics.forcing import mean_forcing
from malariafit.model.dynamics.matrices import conserved_totals
from malariafit.model.dynamics.populations import populations, tallies
from malariafit.model.dynamics.reference import at_reference
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.model.expressions import parse, symbol
from malariafit.model.model import Model, evaluator

MOST_COUPLED = 4  # uninfected compartments that must be solved for together
MOST_STATE_OPERATIONS = 60  # in one compartment's formula
MOST_ENTRY_STATES = 4  # the compartments that new infections enter
MOST_OPERATIONS = 600  # in F and V together; and in the characteristic polynomial
MOST_IN_A_LOOP = 3  # infected compartments among which an infection can move back and forth
State = dict[str, sp.Expr]
Group = tuple[tuple[str, sp.Expr, sp.Expr], ...]  # the name, the rate of change and the start of coupled compartments


def _fixed(model: Model, values: Values) -> dict[sp.Symbol, sp.Expr]:
    """The changes of `reproduction.at`, and the controls that are not in use."""
    unused = {symbol(name): sp.S.Zero for name in model.controls if not values[name].any()}
    return unused | {symbol(name): parse(text, model.names) for name, text in model.file.reproduction.at.items()}


def disease_free_formulas(model: Model, values: Values) -> State | None:
    """The disease-free state in closed form, or None. A compartment's symbol in it stands for its initial value."""
    if mean_forcing(model).has_numerical_means:
        return None
    rest, fixed = disease_free_state(model, at_reference(model, values)).values, _fixed(model, values)
    rates = uninfected_rates(mean_forcing(model).model)
    rates = {name: rate.xreplace(fixed) for name, rate in rates.items() if name not in tallies(model)}
    empty = {name: sp.S.Zero for name in rates if not rest[name].any()}
    coupled = DisjointSet(name for name in rates if name not in empty)
    rates = {name: rates[name].xreplace(dict.fromkeys(map(symbol, empty), sp.S.Zero)) for name in coupled}
    for name, rate in rates.items():
        for other in coupled:
            if rate.has(symbol(other)):
                coupled.merge(name, other)

    def is_right(state: State) -> bool:
        expected = np.column_stack([rest[name] for name in state])
        return np.allclose(evaluator(state.values())(values), expected, rtol=1e-7, atol=0)

    # Those who start in a compartment that empties end up elsewhere in their population, if it is closed.
    start = cured_start(model)
    for members in populations(model):
        if heir := next((name for name in members if name in coupled), None):
            start[heir] += sp.Add(*(start[name] for name in members if name in empty and values[name].any()))

    found: State = dict(empty)
    for group in coupled.subsets():
        compartments = tuple((name, rate, start[name]) for name, rate in rates.items() if name in group)
        if not (state := next(filter(is_right, _candidates(compartments)), None)):
            return None
        found |= state
    return {name: found[name] for name in model.compartments if name in found}


def _candidates(compartments: Group) -> Iterator[State]:
    """The general solutions; then the start, where a population has no size of its own to rest at."""
    yield from _solutions(compartments)
    yield {name: start for name, _, start in compartments}


@cache
def _solutions(compartments: Group) -> list[State]:
    names, expressions, starts = zip(*compartments, strict=True)
    states = [symbol(name) for name in names]
    if len(names) > MOST_COUPLED or not all(rate.is_polynomial(*states) for rate in expressions):
        return []
    if sum(max(sp.total_degree(rate, *states) - 1, 0) for rate in expressions) > 1:
        return []
    rng, free = np.random.default_rng(0), sorted({each.name for rate in expressions for each in rate.free_symbols})
    anywhere = evaluator(expressions)({name: rng.uniform(0.2, 0.8, 4 * len(names) + 4) for name in ["_batch", *free]})
    unknowns, start = {state: sp.Dummy(state.name) for state in states}, dict(zip(names, starts, strict=True))
    equations = [sp.nsimplify(rate, rational=True).xreplace(unknowns) for rate in expressions if rate != 0]
    for row in conserved_totals(anywhere, np.ones(anywhere.shape))[0].round(9):
        equations.append(sum(sp.nsimplify(c) * (unknowns[s] - start[s.name]) for c, s in zip(row, states, strict=True)))
    try:
        solutions = sp.solve(equations, list(unknowns.values()), dict=True, simplify=False, check=False)
    except NotImplementedError:
        return []
    complete = [{s.name: each[unknowns[s]] for s in states} for each in solutions if len(each) == len(states)]
    short = [each for each in complete if max(map(sp.count_ops, each.values())) <= MOST_OPERATIONS]
    factored = [{name: sp.factor(value) for name, value in each.items()} for each in short]
    return [each for each in factored if max(map(sp.count_ops, each.values())) <= MOST_STATE_OPERATIONS]


def matrices_at_rest(model: Model, values: Values) -> tuple[sp.Matrix, sp.Matrix] | None:
    """F and V at mean forcing, with the disease-free state written in; None if they are too long."""
    parts = linearised(mean_forcing(model).model)
    if _operations(parts) > MOST_OPERATIONS or (state := disease_free_formulas(model, values)) is None:
        return None
    rest = {symbol(name): value for name, value in state.items()}
    f, v = (sp.Matrix(part).xreplace(rest).xreplace(_fixed(model, values)) for part in parts)
    return (f, v) if _operations([f, v]) <= MOST_OPERATIONS and not (f + v).has(sp.nan, sp.zoo) else None


def _operations(matrices: Iterable[sp.Matrix]) -> int:
    return sum(sp.count_ops(entry) for matrix in matrices for entry in matrix.values())


def r0_formula(model: Model, values: Values) -> sp.Expr | None:
    """R0 at mean forcing, with the controls that the values use."""
    entered = {flow.to for flow in model.flows if flow.new_infection}
    matrices = matrices_at_rest(model, values) if len(entered) <= MOST_ENTRY_STATES else None
    if not matrices or (formula := _radius(*matrices)) is None:
        return None
    return formula if np.allclose(evaluator([formula])(values)[:, 0], mean_r0(model, values), equal_nan=True) else None


def _radius(f: sp.Matrix, v: sp.Matrix) -> sp.Expr | None:
    """The spectral radius of F V^-1, if its characteristic polynomial has one term or is quadratic."""
    if max(map(len, v.strongly_connected_components())) > MOST_IN_A_LOOP:
        return None
    # Plain symbols for the entries keep the algebra small.
    entries = {entry: sp.Dummy() for entry in [*f, *v] if entry != 0}
    f, v = (part.applyfunc(lambda entry: entries.get(entry, sp.S.Zero)) for part in (f, v))
    rows, back = [row for row in range(f.rows) if any(f.row(row))], {dummy: entry for entry, dummy in entries.items()}
    matrix = (f * v.inv(method="LU")).extract(rows, rows)
    cells = {cell: sp.Dummy() for cell in matrix if cell != 0}
    polynomial = matrix.applyfunc(lambda cell: cells.get(cell, sp.S.Zero)).charpoly().all_coeffs()[1:] if rows else []
    written = {dummy: cell for cell, dummy in cells.items()}
    terms = {power: -each.xreplace(written) for power, each in enumerate(polynomial, 1) if each != 0}
    if sum(sp.count_ops(term) for term in terms.values()) > MOST_OPERATIONS / 4:
        return None
    terms = {power: sp.factor(term).xreplace(back) for power, term in terms.items()}
    terms = {power: _tidied(term) for power, term in terms.items()}
    terms = {power: term for power, term in terms.items() if term != 0}
    if len(terms) == 1:
        ((power, term),) = terms.items()
        return term if power == 1 else sp.Pow(term, sp.Rational(1, power), evaluate=False)
    if terms.keys() == {1, 2}:
        return (terms[1] + sp.sqrt(terms[1] ** 2 + 4 * terms[2])) / 2
    return None if terms else sp.S.Zero


def _tidied(product: sp.Expr) -> sp.Expr:
    """The product with each short factor factorised in turn."""
    factors = sp.Mul.make_args(product)
    return sp.Mul(*(sp.factor(each) if sp.count_ops(each) <= MOST_STATE_OPERATIONS else each for each in factors))
