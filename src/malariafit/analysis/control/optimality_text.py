"""The optimal-control problem, with the adjoint equations and optimality conditions of Pontryagin's principle."""

import sympy as sp

from malariafit.analysis.control.settings import ControlSettings
from malariafit.model.expressions import symbol
from malariafit.model.model import Model
from malariafit.model.notation.equations import derivative
from malariafit.model.notation.printing import Printer, number, product, signed, with_plain_signs
from malariafit.model.notation.prose import equation, passage
from malariafit.results.statement import Equation, Section

MOST_FACTORED = 80  # operations; factoring a longer derivative is slow, and seldom shortens it


def control_section(model: Model, printer: Printer, settings: ControlSettings) -> Section | None:
    objective, symbols = model.file.objective, printer.symbols
    if not objective or not model.controls:
        return None
    horizon = number(settings.horizon or objective.horizon)
    weights = {name: number(settings.weights.get(name, each.weight)) for name, each in model.file.controls.items()}
    limits = {name: number(settings.max.get(name, each.max)) for name, each in model.file.controls.items()}
    costs = [rf"+ \frac{{{weight}}}{{2}} \, {symbols[name]}^{{2}}" for name, weight in weights.items()]
    slopes = _Slopes(model, printer)
    problem = [
        equation(r"\mathcal{J}", rf"\int_{{0}}^{{{horizon}}} \mathcal{{L}} \, \mathrm{{d}}t"),
        equation(r"\mathcal{L}", *printer.terms(objective.burden), *costs),
    ]
    adjoints = [equation(derivative(slopes.adjoint(name)), *slopes.terms(name)) for name in model.compartments]
    conditions: list[Equation] = []
    for name in model.controls:
        gain = rf"\mathcal{{G}}({symbols[name]})"
        within = rf"\min\left({limits[name]}, \max\left(0, \frac{{{gain}}}{{{weights[name]}}}\right)\right)"
        conditions += [equation(gain, *slopes.terms(name)), equation(f"{symbols[name]}^{{*}}", within)]
    each = slopes.letter + "_{x}"
    passages = [
        passage(
            rf"The controls minimise $\mathcal{{J}}$ over {horizon} {model.file.time_unit}s. Its integrand "
            r"$\mathcal{L}$ is the burden of infection plus a quadratic cost of each control.",
            equations=problem,
        ),
        passage(
            "The Hamiltonian is "
            rf"$\mathcal{{H}} = \mathcal{{L}} + \sum_{{x}} {each} \, \mathrm{{d}}x / \mathrm{{d}}t$, "
            "summed over the compartments $x$. By Pontryagin's principle [@lenhart2007], each adjoint follows "
            rf"$\mathrm{{d}}{each} / \mathrm{{d}}t = -\partial \mathcal{{H}} / \partial x$, and is zero at "
            "the horizon.",
            equations=adjoints,
        ),
        passage(
            r"The optimality conditions minimise $\mathcal{H}$ within each control's limits. "
            r"$\mathcal{G}$ is the marginal benefit of a control, before its cost.",
            "Under a budget, its price times a Lagrange multiplier is taken off that." if settings.budget else "",
            equations=conditions,
        ),
    ]
    return Section(key="control", title="Optimal control", passages=passages)


class _Slopes:
    """Minus the Hamiltonian's derivatives, without the controls' cost: a term for each pair of linked compartments."""

    def __init__(self, model: Model, printer: Printer) -> None:
        self._model, self._printer = model, printer
        self.letter = printer.symbols.unused(r"\lambda", r"\psi", r"\xi", r"\chi")
        self._flows: dict[tuple[str | None, str | None], sp.Expr] = {}
        for flow in model.flows:
            self._flows[flow.origin, flow.to] = self._flows.get((flow.origin, flow.to), 0) + flow.rate
        sums = (name for name in model.file.definitions if model.names[name].is_Add)
        self._defined = {model.names[name]: symbol(name) for name in sums}

    def adjoint(self, compartment: str) -> str:
        return f"{self.letter}_{{{self._printer.symbols[compartment]}}}"

    def terms(self, name: str) -> list[str]:
        terms = []
        if (of_the_burden := self._tidied(-sp.diff(self._model.burden, symbol(name)))) != 0:
            terms.append(self._term(of_the_burden, ""))
        for (origin, to), rate in self._flows.items():
            if (slope := self._tidied(rate.diff(symbol(name)))) == 0:
                continue
            if origin and to:
                terms.append(self._term(slope, f"({self.adjoint(origin)} - {self.adjoint(to)})"))
            else:
                terms.append(self._term(slope if origin else -slope, self.adjoint(str(origin or to))))
        return signed(terms)

    def _tidied(self, slope: sp.Expr) -> sp.Expr:
        """The derivative, factored if it is short, with each sum that the model file defines shown by its name."""
        shorter = sp.factor_terms(sp.together(slope)) if sp.count_ops(slope) < MOST_FACTORED else slope
        return with_plain_signs(shorter).xreplace(self._defined)

    def _term(self, slope: sp.Expr, adjoints: str) -> tuple[bool, str]:
        is_added = not slope.could_extract_minus_sign()
        size = self._printer.factor(slope if is_added else -slope)
        if not adjoints:
            return is_added, size
        return is_added, adjoints if size == "1" else product(size, adjoints)
