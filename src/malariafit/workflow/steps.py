"""The table of every rule: the steps of a place, their figures, and the rules that gather or present results."""

from copy import copy
from graphlib import TopologicalSorter
from importlib import import_module
from pkgutil import walk_packages
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import create_model

from malariafit.documents import Schema
from malariafit.errors import MalariafitError
from malariafit.results.records import Failure
from malariafit.step import HINDCAST_POOL, POOL, Effort, FigureRule, Output, Step, steps_in
from malariafit.workflow.study import FigureFile, RuleOutline

PACKAGES_WITH_STEPS = ("malariafit.fitting", "malariafit.analysis", "malariafit.planning")
RUNNERS = "malariafit.workflow.runners"
POOLS = (POOL, HINDCAST_POOL)
# By rule: its module in `runners`, and its effort.
OTHER_RULES = {
    **{rules.pool: ("pool", Effort(seconds=10, mem_mb=2000, minutes=30)) for rules in POOLS},
    "allocation": ("allocation", Effort(mem_mb=4000, minutes=30)),
    "totals": ("allocation", Effort(mem_mb=2000)),
    "model_comparison": ("model_comparison", Effort()),
    "model_page": ("model_page", Effort()),
    "manuscript": ("manuscript", Effort()),
    "page": ("page", Effort("writing pages")),
    "papers": ("papers", Effort("auditing the papers", seconds=22, mem_mb=1500)),
    "report": ("page", Effort("writing the report", mem_mb=2000)),
}

_MODULES = [
    found.name
    for package in PACKAGES_WITH_STEPS
    for found in walk_packages(import_module(package).__path__, f"{package}.")
]
_HOMES = {name: module for module in _MODULES for name in steps_in(module)}
_FOUND = {name: steps_in(module)[name] for name, module in _HOMES.items()}
_MAKERS = {step.result: name for name, step in _FOUND.items()}
READS = {name: [_MAKERS[kind] for kind in step.reads] for name, step in _FOUND.items()}
STEPS = {name: _FOUND[name] for name in TopologicalSorter(READS).static_order()}  # each after those that it reads

if TYPE_CHECKING:
    StepKeys = Schema
else:
    _FIELDS = {step.key: step.setup.model_fields[step.key] for step in STEPS.values() if step.key}
    _KEYS = {key: (field.annotation, copy(field)) for key, field in _FIELDS.items()}
    StepKeys = create_model("StepKeys", __base__=Schema, **_KEYS)  # the keys of an analysis that steps declare


class DrawingRule(NamedTuple):
    step: Step
    rule: FigureRule
    is_for_the_manuscript: bool = False


def _drawing_rules() -> dict[str, DrawingRule]:
    """The rules that the steps declare, and a second for each that has figures in the manuscript."""
    found = {}
    for step in STEPS.values():
        for rule in step.figures:
            found[rule.name] = DrawingRule(step, rule)
            if figures := [figure for figure in rule.figures if figure.in_manuscript]:
                found[f"manuscript_{rule.name}"] = DrawingRule(step, rule._replace(figures=figures, seconds=1), True)
    return found


DRAWING_RULES = _drawing_rules()


def with_all_that_it_reads(name: str) -> list[str]:
    return list(dict.fromkeys([*(each for earlier in READS[name] for each in with_all_that_it_reads(earlier)), name]))


def modules_of(rule: str) -> list[str]:
    """The module that runs a rule's jobs, and then that of its step, if it needs that."""
    if rule in STEPS:
        return [f"{RUNNERS}.step", _HOMES[rule]]
    if drawing := DRAWING_RULES.get(rule):
        draws_its_own = any(figure.draw for figure in drawing.rule.figures)
        return [f"{RUNNERS}.figures", *[_HOMES[drawing.step.name]] * draws_its_own]
    return [f"{RUNNERS}.{OTHER_RULES[rule][0]}"]


def rule_outlines() -> dict[str, RuleOutline]:
    efforts = {name: step.effort for name, step in STEPS.items()}
    efforts |= {name: effort for name, (_, effort) in OTHER_RULES.items()}
    found = {name: RuleOutline(**effort._asdict()) for name, effort in efforts.items()}
    for name, (_, rule, is_for_the_manuscript) in DRAWING_RULES.items():
        figures = [
            FigureFile(name=each.name, title=each.title, section=each.section or rule.section) for each in rule.figures
        ]
        found[name] = RuleOutline(
            **Effort(seconds=rule.seconds)._asdict(),
            figures=figures,
            is_for_the_manuscript=is_for_the_manuscript,
        )
    return found


def run_in_memory(setup: Any, only: str | None = None) -> dict[str, Output | Failure]:
    """Run every step that a place has, or `only` one and those that it reads. An essential step's failure is raised."""
    outputs: dict[str, Output | Failure] = {}
    for name in with_all_that_it_reads(only) if only else STEPS:
        if (step_setup := STEPS[name].setup_for(setup)) is not None:
            outputs[name] = output = STEPS[name].attempt(step_setup, [outputs[earlier] for earlier in READS[name]])
            if isinstance(output, Failure) and STEPS[name].is_essential:
                raise MalariafitError(output.failure)
    return outputs
