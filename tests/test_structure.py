"""The package keeps its shape: imports run one way, and results stay typed as far as the page."""

import ast
import graphlib
import inspect
import subprocess
import sys
import typing
from importlib import import_module

import pytest
from conftest import ROOT, command
from jinja2 import nodes

from malariafit.report import wording
from malariafit.workflow.code import PACKAGE

LAYERS = [
    {"arrays", "errors", "hashing"},
    {"atomic", "cores"},
    {"documents", "results"},
    {"engine", "inference", "models", "surveillance"},
    {"campaigns", "dynamics"},
    {"observation"},
    {"calibration", "control", "sensitivity"},
    {"forecasting"},
    {"planning"},
    {"analysis", "config"},
    {"programmes"},
    {"subjects"},
    {"countries", "predictions"},
    {"chap"},
    {"papers", "report"},
    {"api", "notebook", "workflow"},
    {"cli", "stages"},
    {"__main__", "__init__"},
]
MODULES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def imported_by(module):
    """Also inside functions."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return {name.removeprefix("malariafit.") for name in names if name.startswith("malariafit.")} & MODULES.keys()


def test_imports_run_down_the_layers_and_never_in_a_circle():
    height = {name: index for index, layer in enumerate(LAYERS) for name in layer}
    graph = {module: imported_by(module) for module in MODULES}
    graphlib.TopologicalSorter(graph).prepare()
    for module, used in graph.items():
        own = module.partition(".")[0]
        assert all(height[other] < height[own] for other in {name.partition(".")[0] for name in used} - {own}), module


def test_the_report_reads_only_results_and_sampling_stages_reach_no_report():
    for module in MODULES:
        used = {name.partition(".")[0] for name in imported_by(module)}
        if module.startswith("report."):
            assert used <= {"report", "results", *LAYERS[0], *LAYERS[1]}, module
        if module.startswith("workflow.") and module.split(".")[-1] not in ("figures", "page", "report", "papers"):
            assert not used & {"report", "papers"}, module


def test_mypy_catches_a_misspelt_result_field(tmp_path):
    source = PACKAGE / "report" / "judgement.py"
    (tmp_path / "slip.py").write_text(source.read_text().replace("checks.dispersion_p", "checks.dispersoin_p"))
    done = command("mypy", "--cache-dir", tmp_path / "cache", tmp_path / "slip.py", cwd=ROOT, status=1)
    assert '"Checks" has no attribute "dispersoin_p"' in done.stdout and "Found 1 error" in done.stdout


def known_attributes():
    """Of the results, of the report's own types, and of what Jinja and Python lend."""
    names = {"items", "values", "keys", "get", "index", "first", "last", "partition", "startswith"}
    for module in (import_module(f"malariafit.{name}") for name in MODULES if name.startswith(("results.", "report."))):
        for _, kind in inspect.getmembers(module, inspect.isclass):
            if kind.__module__ == module.__name__:
                names |= {*vars(kind), *typing.get_type_hints(kind)}
    return names


def unknown_fields(source):
    """Every branch of a template is read, whether or not a test renders it."""
    environment, known = wording.environment(), known_attributes()
    tree = environment.parse(source)
    spaces = {name: set(vars(value)) for name, value in environment.globals.items() if inspect.ismodule(value)}
    for node in tree.find_all(nodes.Import):
        spaces[node.target] = set(vars(environment.get_template(node.template.value).module))
    wrong = [
        node.attr
        for node in tree.find_all(nodes.Getattr)
        if node.attr not in spaces.get(getattr(node.node, "name", ""), known)
    ]
    for node in tree.find_all(nodes.Filter):
        paths = [keyword.value for keyword in node.kwargs if keyword.key == "attribute"]
        paths += node.args[:1] if node.name in ("selectattr", "rejectattr") else []
        wrong += [part for path in paths for part in path.value.split(".") if part not in known]
    return wrong


@pytest.mark.parametrize("path", sorted((PACKAGE / "report" / "templates").glob("*.html")), ids=lambda path: path.name)
def test_templates_use_only_fields_that_exist(path):
    assert unknown_fields(path.read_text(encoding="utf-8")) == []


def test_a_misspelt_field_in_a_template_is_found_even_where_it_never_renders():
    source = (
        "{% if false %}{{ summary.r0.medain }}{{ rows | sort(attribute='cost.maen') }}{{ judgement.winer }}{% endif %}"
    )
    assert sorted(unknown_fields(source)) == ["maen", "medain", "winer"]


@pytest.mark.parametrize("stage", ["plans", "country", "report"])
def test_what_a_new_budget_or_price_reruns_loads_neither_equations_nor_figures(stage):
    script = f"import sys, malariafit.workflow.stages.{stage}; print({{'sympy', 'matplotlib'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
