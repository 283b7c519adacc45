"""The model as R0 and equilibria see it, and its disease-free state."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values
from malariafit.errors import MalariafitError
from malariafit.models.expressions import TIME, parse, symbol
from malariafit.models.model import Model, evaluator

AVERAGING_NODES = 24


def moving(model: Model) -> list[str]:
    """The compartments that are not held fixed by `reproduction.at`."""
    return [name for name in model.compartments if name not in model.file.reproduction.at]


def uninfected(model: Model) -> list[str]:
    return [name for name in moving(model) if name not in model.file.infected]


def changed(model: Model, values: Values, changes: Mapping[str, str]) -> Values:
    """`values` with some replaced by expressions in the parameters."""
    if not changes:
        return values
    columns = _evaluator_of(model, tuple(changes.values()))(values)
    return values | dict(zip(changes, columns.T, strict=True))


@cache
def _evaluator_of(model: Model, texts: tuple[str, ...]) -> Callable:
    return evaluator(parse(text, model.names) for text in texts)


def without_infection(model: Model, expression: sp.Expr) -> sp.Expr:
    return expression.xreplace({symbol(name): sp.S.Zero for name in model.file.infected})


def at_reference(model: Model, expression: sp.Expr) -> sp.Expr:
    """The expression with the parameters of `reproduction.at` put in."""
    at = model.file.reproduction.at
    return expression.xreplace({symbol(name): parse(at[name], model.names) for name in at if name in model.parameters})


def at_mean_forcing(model: Model, expression: sp.Expr) -> sp.Expr:
    """Terms in t replaced by their mean over the period, or by their value at t = 0 where there is none."""
    period = model.file.reproduction.period
    if not expression.has(TIME) or period is None:
        return expression.xreplace({TIME: sp.S.Zero})
    if expression.is_Add or expression.has(*map(symbol, model.compartments)):
        return expression.func(*(at_mean_forcing(model, part) for part in expression.args))
    fixed, varying = expression.as_independent(TIME, as_Add=False)
    if fixed != 1:
        return fixed * at_mean_forcing(model, varying)
    if isinstance(varying, sp.sin | sp.cos) and not varying.args[0].diff(TIME).has(TIME):
        return sp.S.Zero
    phases = np.arange(AVERAGING_NODES) * period / AVERAGING_NODES
    return sp.Add(*(varying.xreplace({TIME: sp.Float(phase)}) for phase in phases)) / AVERAGING_NODES


def conserved(rates: Sequence[sp.Expr]) -> Array:
    """Rows c with c . rates = 0 whatever the state and parameters, in reduced echelon form."""
    rng = np.random.default_rng(0)
    names = sorted({free.name for rate in rates for free in rate.free_symbols} | {"_batch"})
    samples = evaluator(rates)({name: rng.uniform(0.2, 0.8, 4 * len(rates) + 4) for name in names})
    _, sizes, directions = np.linalg.svd(np.nan_to_num(samples))
    null = directions[sizes <= 1e-11 * sizes.max()]
    if not len(null):
        return null
    echelon = sp.Matrix(null).rref(iszerofunc=lambda entry: abs(entry) < 1e-9)[0]
    return np.round(np.array(echelon, float), 9)


def uninfected_rates(model: Model) -> list[sp.Expr]:
    rates = (at_reference(model, model.rates[name]) for name in uninfected(model))
    return [at_mean_forcing(model, without_infection(model, rate)) for rate in rates]


@cache
def disease_free_state(model: Model) -> dict[str, sp.Expr]:
    """The uninfected compartments at rest. A compartment's symbol in the answer stands for its initial value."""
    for name in model.file.infected:
        inflow = without_infection(model, at_reference(model, model.rates[name]))
        if sp.simplify(inflow) != 0:
            raise MalariafitError(
                f"model {model.name} has no disease-free state, and so no R0: with nobody infected, {name} still "
                f"changes at the rate {inflow}. To take R0 without that flow, add `reproduction: {{at: {{NAME: 0}}}}`."
            )
    names = uninfected(model)
    if not names:
        return {}
    unknowns = {symbol(name): sp.Dummy(name) for name in names}
    rates = uninfected_rates(model)
    equations = [rate.xreplace(unknowns) for rate in rates]
    cured = cured_start(model)
    for row in conserved(rates):
        equations.append(
            sp.Add(*(sp.nsimplify(c) * (unknowns[symbol(n)] - cured[n]) for c, n in zip(row, names, strict=True)))
        )
    try:
        solutions = sp.solve([e for e in equations if e != 0], list(unknowns.values()), dict=True, simplify=False)
    except NotImplementedError:
        solutions = []
    candidates = [
        {name: sp.factor(solution[unknowns[symbol(name)]]) for name in names}
        for solution in solutions
        if len(solution) == len(names)
    ]
    # Logistic growth also rests at zero: the populated state is the one that an infection invades.
    values = changed(model, model.values(), model.file.reproduction.at)
    sizes = [evaluator(candidate.values())(values)[0] for candidate in candidates]
    possible = [(size.sum(), index) for index, size in enumerate(sizes) if (size >= -1e-9).all()]
    if not possible:
        raise MalariafitError(
            f"model {model.name}: no disease-free state can be derived for {', '.join(names)}. Check that each has a "
            "way out, and hold a compartment that is not a population fixed with `reproduction: {at: {NAME: VALUE}}`."
        )
    best = candidates[max(possible)[1]]
    # A population whose births and deaths both scale with it has no size of its own to rest at.
    return best if any(best.values()) or model.file.per_head else cured


def cured_start(model: Model) -> dict[str, sp.Expr]:
    """The initial values, with the infected returned to the compartment that they were infected from."""
    start = {name: symbol(name) for name in uninfected(model)}
    flows = sorted(model.flows, key=lambda flow: not flow.new_infection)
    for name in model.file.infected:
        trail = [name]
        for compartment in trail:
            trail += [f.origin for f in flows if f.to == compartment and f.origin and f.origin not in trail]
        if origin := next((compartment for compartment in trail if compartment in start), None):
            start[origin] += symbol(name)
    return start
