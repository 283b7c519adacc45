"""A model, and the likelihood and parameters of its fit, written out for the report and the manuscript."""

from collections.abc import Mapping
from typing import Self

from malariafit.analysis.control.optimality_text import control_section
from malariafit.analysis.control.settings import ControlSettings
from malariafit.analysis.likelihood_text import likelihood_section
from malariafit.arrays import Values
from malariafit.fitting.problem import Problem
from malariafit.fitting.setup import FitSetup
from malariafit.fitting.unknowns import fit_quantities, series_quantities
from malariafit.model.model import Model
from malariafit.model.notation.equations import diagram, equations_section, start_section
from malariafit.model.notation.printing import Printer, number
from malariafit.model.notation.reproduction import r0_section
from malariafit.results.statement import Role, StatedQuantity, Statement
from malariafit.step import Effort, Figure, FigureRule, Step

OF_THE_FILE, OF_THE_ANALYSIS = "The model file", "Stated for this analysis"
FACTS = {
    "population": "The population",
    "first_count": "The first count",
    "first_population": "The population as the counts start",
    "last_population": "The population as the counts end",
    "population_growth": "The population's mean increase in a year",
}


def of_a_model(
    model: Model, control: ControlSettings | None, printer: Printer | None = None, values: Values | None = None
) -> Statement:
    """A model's equations, quantities and diagram. Its control problem is stated only if `control` is given."""
    printer = printer or Printer(model)
    sections = [
        equations_section(model, printer),
        start_section(model, printer),
        r0_section(model, printer, values or model.values()),
        control_section(model, printer, control) if control else None,
    ]
    body = {
        "sections": list(filter(None, sections)),
        "quantities": _model_quantities(model, printer),
        "diagram": diagram(model, printer),
    }
    return _credits(model).model_copy(update=body)


def of_a_fit(
    problem: Problem, control: ControlSettings | None, sources: Mapping[str, str], with_equations: bool
) -> Statement:
    model = problem.model
    printer = Printer(model, [*problem.priors, *problem.fixed])
    bare = of_a_model(model, control, printer, problem.typical_values()) if with_equations else _credits(model)
    sections = [*bare.sections, likelihood_section(problem, printer)]
    return bare.model_copy(update={"sections": sections, "quantities": _fit_quantities(problem, printer, sources)})


def _credits(model: Model) -> Statement:
    file = model.file
    return Statement(
        title=file.label or file.name, source=file.source, notes=file.notes, sections=[], quantities=[], diagram=None
    )


def _model_quantities(model: Model, printer: Printer) -> list[StatedQuantity]:
    file = model.file

    def row(name: str, role: Role, label: str, value: str, unit: str = "", source: str = "") -> StatedQuantity:
        symbol, latex = printer.symbols[name], printer.latex(value)
        return StatedQuantity(
            name=name, symbol=symbol, role=role, label=label, unit=unit, value=latex, source=source or OF_THE_FILE
        )

    rows = [row(name, "compartment", each.label, each.initial) for name, each in file.compartments.items()]
    for name, parameter in file.parameters.items():
        rows.append(row(name, "parameter", parameter.label, parameter.value, parameter.unit, parameter.source))
    for name, driven in file.inputs.items():
        rows.append(row(name, "parameter", "An input, where nothing drives it", repr(driven.value)))
    return rows


def _fit_quantities(problem: Problem, printer: Printer, sources: Mapping[str, str]) -> list[StatedQuantity]:
    """The table of the model's and the fit's quantities. `sources` cites what the analysis and its recipe state."""
    model, settings = problem.model, problem.settings
    unknowns = fit_quantities(model, problem.programme) | series_quantities(problem.process.further)
    stated = settings.set | settings.priors
    rows = {each.name: each for each in _model_quantities(model, printer)}
    for name in (name for name in [*problem.priors, *problem.fixed] if name in unknowns and name not in rows):
        symbol, label = printer.symbols[name], unknowns[name].label
        rows[name] = StatedQuantity(
            name=name, symbol=symbol, role="calibration", label=label, unit="", value="", source=""
        )

    def source_of(row: StatedQuantity) -> str:
        if row.name in sources:
            return sources[row.name]
        if row.name in FACTS:
            return "The data"
        if row.name in unknowns and stated.get(row.name, unknowns[row.name].default) == unknowns[row.name].default:
            return unknowns[row.name].source
        return OF_THE_ANALYSIS if row.name in stated else row.source

    def as_fitted(row: StatedQuantity) -> StatedQuantity:
        value = number(problem.fixed[row.name]) if row.name in problem.fixed else row.value
        changes = {"value": "" if row.name in problem.priors else value, "source": source_of(row)}
        return row.model_copy(update=changes | {"label": FACTS.get(row.name, row.label)})

    driven = {name for name, driver in model.drivers.items() if driver != "season" or problem.forcing.names}
    return [as_fitted(row) for row in rows.values() if row.name not in driven]


class StatementSetup(FitSetup):
    control: ControlSettings
    has_controls: bool
    sources: dict[str, str]  # of the values and priors under `fit`
    is_one_of_many: bool  # it is one of many places, whose equations are stated once for them all

    def reduced(self) -> Self:
        """Keep what states the control problem, but no price."""
        control = ControlSettings() if self.is_one_of_many else self.control.as_stated()
        return super().reduced().replaced(model=self.model, control=control)


def run(setup: StatementSetup) -> Statement:
    control = setup.control if setup.has_controls else None
    statement = of_a_fit(setup.problem(), control, setup.sources, with_equations=not setup.is_one_of_many)
    return statement.model_copy(update={"made_from": setup.fingerprint})


_DIAGRAM = Figure("flow_diagram", "Flow diagram", in_manuscript=True)
STEP = Step(
    "statement",
    run,
    StatementSetup,
    Statement,
    figures=[FigureRule("diagram_figure", "Model", [_DIAGRAM], lambda setup: not setup.is_one_of_many)],
    effort=Effort("writing out the model"),
)
