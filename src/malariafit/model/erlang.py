"""Erlang delays written out as a chain of stages (the linear chain trick).

A flow with `stages: n` makes the time spent in its compartment Erlang, with the same mean. `E` becomes `E_1` to `E_n`,
and elsewhere `E` then means their sum. Whatever enters joins the first stage, and other flows out take from them all.
"""

import ast
import re
from dataclasses import replace

from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.model.expressions import syntax_tree
from malariafit.model.schema import FlowEntry, ModelFile


def with_stages(document: Document, file: ModelFile) -> tuple[Document, ModelFile]:
    """The model with each Erlang delay written out. An error in a new flow points to the line that it came from."""
    while staged := [index for index, flow in enumerate(file.flows) if (flow.stages or 1) > 1]:
        document, file = _divided(document, file, staged[0])
    return document, file


def _divided(document: Document, file: ModelFile, first: int) -> tuple[Document, ModelFile]:
    name, count = file.flows[first].origin, file.flows[first].stages or 1
    if name is None or name not in file.compartments:
        raise document.error(["flows", first, "stages"], "a delay is spent in a compartment. Name one under `from`.")
    stages = [f"{name}_{number + 1}" for number in range(count)]
    if taken := set(stages) & {*file.compartments, *file.parameters, *file.definitions}:
        raise document.error(["flows", first, "stages"], f'a stage would be named "{min(taken)}". Rename the other.')

    flows, places = list(file.flows), dict(document.places)
    for index, flow in enumerate(file.flows):
        flows[index] = flow = flow.replaced(to=stages[0]) if flow.to == name else flow
        if flow.origin != name:
            continue
        if flow.stages is None and flow.to:
            raise document.error(
                ["flows", index],
                f"another flow out of {name} has {count} stages. If this is another way for that delay to end, give "
                f"it `stages: {count}` too. If it can happen at any time, as death can, give it `stages: 1`.",
            )
        if flow.stages not in (None, 1, count):
            raise document.error(["flows", index, "stages"], f"another flow out of {name} has {count}. Give the same.")
        with document.blaming(["flows", index, "rate"]):
            flows[index], *added = _from_stages(flow, stages)
        for each in added:
            places["flows", str(len(flows))] = places.get(("flows", str(index)), document.name)
            flows.append(each)

    compartments = {}
    for other, entry in file.compartments.items():
        if other != name:
            compartments[other] = entry
            continue
        for number, stage in enumerate(stages, 1):
            label = f"{entry.label}, stage {number}" if entry.label else ""
            compartments[stage] = entry.replaced(initial=f"({entry.initial}) / {count}", label=label)
    return replace(document, places=places), file.replaced(
        compartments=compartments,
        infected=[part for each in file.infected for part in (stages if each == name else [each])],
        definitions=file.definitions | {name: " + ".join(stages)},
        flows=flows,
    )


def _from_stages(flow: FlowEntry, stages: list[str]) -> list[FlowEntry]:
    """The flows that replace one flow out of the divided compartment. The first of them leaves the last stage."""
    assert flow.origin
    per_head = _per_head(flow.rate, flow.origin)
    if flow.stages in (None, 1):
        return [flow.replaced(origin=stage, rate=f"({per_head}) * {stage}") for stage in stages[::-1]]
    rates = [f"{len(stages)} * ({per_head}) * {stage}" for stage in stages]
    onward = [{"from": a, "to": b, "rate": rate} for a, b, rate in zip(stages, stages[1:], rates, strict=False)]
    leaving = flow.replaced(origin=stages[-1], rate=rates[-1], stages=1)
    return [leaving, *map(FlowEntry.model_validate, onward)]


def _per_head(rate: str, compartment: str) -> str:
    """The per-capita rate: `rate` divided by the compartment, which must be one of its factors."""

    def without(node: ast.expr) -> ast.expr | None:
        if isinstance(node, ast.Name) and node.id == f"_{compartment}":
            return ast.Constant(1)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
            if left := without(node.left):
                return ast.BinOp(left, node.op, node.right)
            if isinstance(node.op, ast.Mult) and (right := without(node.right)):
                return ast.BinOp(node.left, node.op, right)
        return None

    if (found := without(syntax_tree(rate))) is None:
        raise MalariafitError(
            f"{compartment} is in stages, so each flow out of it must be a rate times {compartment}. "
            f"Write it like (a + b) * {compartment}."
        )
    return re.sub(r"(?<![\w.])_", "", ast.unparse(found))  # `syntax_tree` gave every name that prefix
