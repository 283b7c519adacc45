"""A model file, or a name in the catalogue, to a checked `Model`."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import sympy as sp

from malariafit.documents import Document, read_document
from malariafit.errors import MalariafitError, nearest
from malariafit.model.erlang import with_stages
from malariafit.model.expressions import NAME, RESERVED, TIME, names_in, parse, symbol
from malariafit.model.model import Flow, Model
from malariafit.model.schema import ModelFile
from malariafit.model.strata import written_out

CATALOGUE = Path(__file__).parent / "catalogue"


def catalogue() -> list[str]:
    return sorted(path.stem for path in CATALOGUE.glob("*.yaml"))


def load_model(model: str | Path) -> Model:
    """The catalogue's model of that name, or the model file at that path."""
    if model in catalogue():
        model = CATALOGUE / f"{model}.yaml"
    elif not Path(model).is_file():
        raise MalariafitError(
            f'"{model}" is neither a model file nor in the catalogue. {nearest(str(model), catalogue())}'
        )
    return build_model(read_document(Path(model)))


def build_model(document: Document) -> Model:
    document, file = with_stages(*written_out(document, document.validate(ModelFile)))
    _check_names(document, file)
    _check_references(document, file)

    def expression(keys: Sequence[object], text: str, constant: bool = False) -> sp.Expr:
        with document.blaming(keys):
            result = parse(text, names)
        if constant and (varying := sorted({free.name for free in result.free_symbols} - file.parameters.keys())):
            raise document.error(keys, f'depends on "{varying[0]}", which changes over time. Use parameters only.')
        return result

    declared = [*file.compartments, *file.parameters, *file.controls, *file.inputs, *file.definitions]
    names = {name: symbol(name) for name in declared} | {"t": TIME}
    parameters = {}
    for name in _in_order(document, file):
        if name in file.definitions:
            names[name] = expression(["definitions", name], file.definitions[name])
        else:
            parameters[name] = expression(["parameters", name], file.parameters[name].value, constant=True)
    for changes in (file.reproduction.at, *file.reproduction.also.values()):
        for text in changes.values():
            expression(["reproduction"], text, constant=True)
    flows = tuple(
        Flow(
            flow.name,
            flow.origin,
            flow.to,
            expression(["flows", index, "rate"], flow.rate),
            flow.new_infection,
            flow.rate,
        )
        for index, flow in enumerate(file.flows)
    )
    people = _people(file)
    cases = [flow.rate for flow in flows if flow.name in file.cases]
    model = Model(
        file=file,
        parameters=parameters,
        initial={
            name: expression(["compartments", name], entry.initial, constant=True)
            for name, entry in file.compartments.items()
        },
        names=names,
        flows=flows,
        incidence=expression(["incidence"], file.incidence) if file.incidence else sp.Add(*cases),
        prevalence=expression(["prevalence"], file.prevalence or "+".join(n for n in file.infected if n in people)),
        population=expression(["population"], file.population or "+".join(people)),
        burden=expression(["objective", "burden"], file.objective.burden) if file.objective else None,
        reach={
            name: expression(["controls", name, "reach"], control.reach)
            for name, control in file.controls.items()
            if control.reach
        },
        outputs={name: expression(["outputs", name], text) for name, text in file.outputs.items()},
    )
    with document.blaming([]):
        model.checked_values()
    return model


def _check_names(document: Document, file: ModelFile) -> None:
    seen: dict[str, str] = {}
    for section in ("compartments", "parameters", "inputs", "definitions", "controls", "outputs"):
        for name in getattr(file, section):
            if not NAME.fullmatch(name) or name.startswith("_") or name in RESERVED:
                raise document.error(
                    [section, name],
                    f'"{name}" cannot be a name. Start with a letter, use letters, digits and _, '
                    f"and avoid {', '.join(sorted(RESERVED))}.",
                )
            if name in seen:
                raise document.error([section, name], f'"{name}" is already in {seen[name]}. Rename one of them.')
            seen[name] = section


def _check_references(document: Document, file: ModelFile) -> None:
    def require(keys: Sequence[object], name: str | None, valid: Iterable[str], kind: str) -> None:
        if name is not None and name not in valid:
            raise document.error(keys, f'there is no {kind} "{name}". {nearest(name, valid)}')

    for index, name in enumerate(file.infected):
        require(["infected", index], name, file.compartments, "compartment")
        if name in file.infected[:index]:
            raise document.error(["infected", index], f'"{name}" is listed twice. Keep one.')
    for index, flow in enumerate(file.flows):
        require(["flows", index, "from"], flow.origin, file.compartments, "compartment")
        require(["flows", index, "to"], flow.to, file.compartments, "compartment")
        if flow.origin == flow.to:
            raise document.error(
                ["flows", index], "the flow moves nobody. Give it a `from`, a `to`, or two that differ."
            )
        if flow.new_infection and flow.to not in file.infected:
            raise document.error(["flows", index], "a new infection must go `to` a compartment listed in `infected`.")
    if not any(flow.new_infection for flow in file.flows):
        raise document.error(["flows"], "no flow is marked `new_infection: true`. Mark the flows that infect.")
    if file.cases and file.incidence:
        raise document.error(["incidence"], "`cases` already says what is counted. Keep one of the two.")
    for index, name in enumerate(file.cases):
        require(["cases", index], name, [flow.name for flow in file.flows if flow.name], "flow named")
    for strategy, controls in file.strategies.items():
        for name in controls:
            require(["strategies", strategy], name, file.controls, "control")
    for changes in (file.reproduction.at, *file.reproduction.also.values()):
        for name in changes:
            require(["reproduction"], name, [*file.parameters, *file.compartments], "parameter or compartment")


def _in_order(document: Document, file: ModelFile) -> list[str]:
    """The parameters and definitions in dependency order."""
    texts = {name: entry.value for name, entry in file.parameters.items()} | file.definitions
    try:
        graph = {name: sorted(names_in(text) & texts.keys()) for name, text in texts.items()}
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise document.error(
            ["definitions" if cycle[0] in file.definitions else "parameters", cycle[0]],
            f"circular definition: {' needs '.join(cycle)}. Write one of them without the other.",
        ) from None


def _people(file: ModelFile) -> list[str]:
    """The compartments that flows connect to the cases: people, as against mosquitoes."""
    infected, left = set(file.infected), {flow.origin for flow in file.flows}
    counted = {end for flow in file.flows if flow.name in file.cases for end in (flow.to, flow.origin)}
    cures = [flow for flow in file.flows if flow.origin in infected and flow.to and flow.to not in infected]
    # Without counted flows, people are those who recover, for mosquitoes do not.
    recovering = {flow.origin for flow in cures if flow.to in left} or {flow.origin for flow in cures}
    found = counted & infected or recovering or {file.infected[0]}
    for _ in file.compartments:
        for flow in file.flows:
            if flow.origin and flow.to and found & {flow.origin, flow.to}:
                found |= {flow.origin, flow.to}
    return [name for name in file.compartments if name in found]


def revised(model: Model, changes: Mapping[str, str | float]) -> Model:
    """The model with other parameter values or initial values. A name that it lacks becomes a new parameter."""
    data = model.file.model_dump(by_alias=True)
    for name, value in changes.items():
        if name in model.initial:
            data["compartments"][name]["initial"] = value
        else:
            data["parameters"].setdefault(name, {"label": name.replace("_", " ").capitalize()})["value"] = value
    return build_model(Document(f"model {model.name}", data))
