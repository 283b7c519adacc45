"""A model's differential equations, its definitions and its flow diagram."""

from collections.abc import Iterable

import sympy as sp

from malariafit.model.dynamics.disease_free import without_infection
from malariafit.model.expressions import names_in, symbol
from malariafit.model.model import Model
from malariafit.model.notation.printing import Printer, signed
from malariafit.model.notation.prose import equation, passage, quoted
from malariafit.model.schema import Driver
from malariafit.results.statement import Arrow, Box, Diagram, Equation, Passage, Section, Span

DRIVERS: dict[Driver, str] = {
    "season": "follows the season, the trend and any climate",
    "mosquito_biting": "is the biting rate under ITNs and IRS, relative to no control",
    "mosquito_death": "is the mosquitoes' death rate under ITNs and IRS, relative to no control",
    "incubation_survival": "is the share of mosquitoes that survive incubation, relative to no control",
    "treatment_change": "is the change in the share of episodes treated",
    "children_shielded": "is the share of under-fives that SMC protects",
    "children_cleared": "is the rate at which SMC clears their infections",
    "children_vaccinated": "is the share of the under-fives' infections that a vaccine prevents",
}


def equations_section(model: Model, printer: Printer) -> Section:
    file, symbols = model.file, printer.symbols
    opening = f"The model has {len(model.compartments)} compartments, and time $t$ is in {file.time_unit}s."
    if file.per_head:
        opening += " The compartments and the cases are per head of the population."
    passages = [passage(opening, equations=[_rate_of(name, model, printer) for name in model.compartments])]
    if definitions := _definitions(model, printer, _needed_by(_running_expressions(model), model)):
        passages.append(passage("These use the following definitions.", equations=definitions))
    if model.drivers:
        described = [f"${symbols[name]}$ {DRIVERS[driver]}" for name, driver in model.drivers.items()]
        passages.append(passage(f"In a fit, {'; '.join(described)}."))
    if file.controls:
        passages.append(_controls(model, printer))
    counted = [equation(r"\text{new cases}", *incidence_terms(model, printer))] if model.incidence != 0 else []
    counted += [equation(symbols[name], *printer.terms(text)) for name, text in file.outputs.items()]
    if counted:
        passages.append(passage(f"Its outputs are as follows. New cases are per {file.time_unit}.", equations=counted))
    return Section(key="equations", title="Equations", passages=passages)


def start_section(model: Model, printer: Printer) -> Section | None:
    """The definitions that only the initial values and the derived parameters need."""
    file = model.file
    texts = [*(each.initial for each in file.compartments.values()), *(each.value for each in file.parameters.values())]
    names = _needed_by(texts, model) - _needed_by(_running_expressions(model), model)
    if not names:
        return None
    said = "The initial values and the derived parameters use these further definitions."
    return Section(
        key="start", title="The initial state", passages=[passage(said, equations=_definitions(model, printer, names))]
    )


def incidence_terms(model: Model, printer: Printer) -> list[str]:
    file = model.file
    if file.incidence:
        return printer.terms(file.incidence)
    return signed((True, printer.factor(flow.rate)) for flow in file.flows if flow.name in file.cases)


def _rate_of(compartment: str, model: Model, printer: Printer) -> Equation:
    """A compartment's differential equation, with the inflows first."""
    flows = sorted(
        (flow for flow in model.file.flows if compartment in (flow.origin, flow.to)),
        key=lambda flow: flow.to != compartment,
    )
    terms = signed((flow.to == compartment, printer.factor(flow.rate)) for flow in flows)
    return equation(derivative(printer.symbols[compartment]), *terms)


def derivative(of: str) -> str:
    return rf"\frac{{\mathrm{{d}}{of}}}{{\mathrm{{d}}t}}"


def _controls(model: Model, printer: Printer) -> Passage:
    named: list[str | Span] = []
    for name, control in model.file.controls.items():
        stop = "." if name == model.controls[-1] else ","
        latex = f"${printer.symbols[name]}$"
        named += [latex, quoted(f"({control.label}){stop}")] if control.label else [latex + stop]
    return passage("These controls are zero unless a strategy or a scenario sets them:", *named)


def _running_expressions(model: Model) -> list[str]:
    file = model.file
    burden = [file.objective.burden] if file.objective else []
    others = [file.incidence or "", file.prevalence or "", *file.outputs.values(), *burden]
    return [*(flow.rate for flow in file.flows), *others]


def _needed_by(texts: Iterable[str], model: Model) -> set[str]:
    """The definitions that the texts mention, directly or through other definitions."""
    definitions, needed, waiting = model.file.definitions, set[str](), list(texts)
    while waiting:
        found = (names_in(waiting.pop()) & definitions.keys()) - needed
        needed |= found
        waiting += [definitions[name] for name in found]
    return needed


def _definitions(model: Model, printer: Printer, names: set[str]) -> list[Equation]:
    chosen = {name: text for name, text in model.file.definitions.items() if name in names}
    return [equation(printer.symbols[name], *printer.terms(text)) for name, text in chosen.items()]


def diagram(model: Model, printer: Printer) -> Diagram:
    infected, arrows = model.file.infected, []
    for origin, to in dict.fromkeys((flow.origin, flow.to) for flow in model.flows):
        written = [flow.rate for flow in model.file.flows if (flow.origin, flow.to) == (origin, to)]
        flows = [flow for flow in model.flows if (flow.origin, flow.to) == (origin, to)]
        infection = sp.Add(*(flow.rate for flow in flows if flow.new_infection))
        causes = [name for name in infected if without_infection(model, infection.diff(symbol(name))) != 0]
        rate = " + ".join(printer.latex(text) for text in written)
        arrows.append(Arrow(origin=origin, to=to, rate=rate, infected_by=causes))
    boxes = [Box(name=name, symbol=printer.symbols[name], is_infected=name in infected) for name in model.compartments]
    return Diagram(boxes=boxes, arrows=arrows)
