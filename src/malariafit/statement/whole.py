"""The statement of a model file, and that of a fit."""

from collections.abc import Mapping

from malariafit.arrays import Values
from malariafit.calibration.problem import Problem
from malariafit.control.settings import ControlSettings
from malariafit.models.model import Model
from malariafit.results.statement import Statement
from malariafit.statement import quantities
from malariafit.statement.control import control_section
from malariafit.statement.equations import diagram, equations_section, start_section
from malariafit.statement.likelihood import likelihood_section
from malariafit.statement.printing import Printer
from malariafit.statement.reproduction import r0_section


def of_a_model(
    model: Model, control: ControlSettings | None, printer: Printer | None = None, values: Values | None = None
) -> Statement:
    """Without `control`, the model's control problem is left out."""
    printer = printer or Printer(model)
    sections = [
        equations_section(model, printer),
        start_section(model, printer),
        r0_section(model, printer, values or model.values()),
    ]
    sections += [control_section(model, printer, control)] if control else []
    return _credited(model).model_copy(
        update={
            "sections": list(filter(None, sections)),
            "quantities": quantities.of_a_model(model, printer),
            "diagram": diagram(model, printer),
        }
    )


def of_a_fit(
    problem: Problem, control: ControlSettings | None, sources: Mapping[str, str], with_equations: bool
) -> Statement:
    model = problem.model
    printer = Printer(model, [*problem.priors, *problem.fixed])
    bare = of_a_model(model, control, printer, problem.typical_values()) if with_equations else _credited(model)
    return bare.model_copy(
        update={
            "sections": [*bare.sections, likelihood_section(problem, printer)],
            "quantities": quantities.of_a_fit(problem, printer, sources),
        }
    )


def _credited(model: Model) -> Statement:
    file = model.file
    return Statement(
        title=file.label or file.name, source=file.source, notes=file.notes, sections=[], quantities=[], diagram=None
    )
