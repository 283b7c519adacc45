"""The table of a model's compartments and parameters, with their units and sources."""

from collections.abc import Mapping

from malariafit.calibration.problem import Problem
from malariafit.calibration.unknowns import own_quantities, series_quantities
from malariafit.models.model import Model
from malariafit.results.statement import Quantity, Role
from malariafit.statement.printing import Printer, number

OF_THE_FILE, OF_THE_ANALYSIS = "The model file", "Stated for this analysis"
FACTS = {
    "population": "The population",
    "first_count": "The first count",
    "first_population": "The population as the counts start",
    "last_population": "The population as the counts end",
    "population_growth": "The population's mean increase in a year",
}


def of_a_model(model: Model, printer: Printer) -> list[Quantity]:
    file = model.file

    def row(name: str, role: Role, label: str, value: str, unit: str = "", source: str = "") -> Quantity:
        symbol, latex = printer.symbols[name], printer.latex(value)
        return Quantity(
            name=name, symbol=symbol, role=role, label=label, unit=unit, value=latex, source=source or OF_THE_FILE
        )

    return [
        *(row(name, "compartment", each.label, each.initial) for name, each in file.compartments.items()),
        *(
            row(name, "parameter", each.label, each.value, each.unit, each.source)
            for name, each in file.parameters.items()
        ),
        *(
            row(name, "parameter", "An input, where nothing drives it", repr(each.value))
            for name, each in file.inputs.items()
        ),
    ]


def of_a_fit(problem: Problem, printer: Printer, sources: Mapping[str, str]) -> list[Quantity]:
    """`sources` are those of what the analysis and its recipe state."""
    model, settings = problem.model, problem.settings
    own = own_quantities(model, problem.programme) | series_quantities(problem.process.further)
    stated = settings.set | settings.priors
    rows = {each.name: each for each in of_a_model(model, printer)}
    for name in (name for name in [*problem.priors, *problem.fixed] if name in own and name not in rows):
        symbol, label = printer.symbols[name], own[name].label
        rows[name] = Quantity(name=name, symbol=symbol, role="calibration", label=label, unit="", value="", source="")

    def source_of(row: Quantity) -> str:
        if row.name in sources:
            return sources[row.name]
        if row.name in FACTS:
            return "The data"
        if row.name in own and stated.get(row.name, own[row.name].default) == own[row.name].default:
            return own[row.name].source
        return OF_THE_ANALYSIS if row.name in stated else row.source

    def as_fitted(row: Quantity) -> Quantity:
        value = number(problem.fixed[row.name]) if row.name in problem.fixed else row.value
        changes = {"value": "" if row.name in problem.priors else value, "source": source_of(row)}
        return row.model_copy(update=changes | {"label": FACTS.get(row.name, row.label)})

    driven = {name for name, driver in model.drivers.items() if driver != "season" or problem.forcing.names}
    return [as_fitted(row) for row in rows.values() if row.name not in driven]
