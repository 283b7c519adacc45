"""The package keeps its shape: imports run one way, and results stay typed as far as the page."""

import ast
import graphlib
import re
import subprocess
import sys

import pytest
from conftest import ROOT, command

from malariafit.workflow.code import PACKAGE

LAYERS = [
    {"arrays", "errors", "hashing"},
    {"atomic", "cores"},
    {"writing"},
    {"documents", "results"},
    {"engine", "inference", "models", "surveillance"},
    {"campaigns", "dynamics"},
    {"interventions"},
    {"programme"},
    {"observation"},
    {"calibration", "control", "sensitivity"},
    {"forecasting", "pooling", "statement"},
    {"planning"},
    {"pipeline"},
    {"ingest"},
    {"papers", "report"},
    {"api", "workflow"},
    {"cli", "stages"},
    {"__main__", "__init__"},
]
TEXT_METHODS = {"startswith", "endswith", "partition", "rpartition", "split", "replace", "removeprefix", "find"}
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
    ours = {name.removeprefix("malariafit.") for name in names if name.startswith("malariafit.")}
    packages = {f"{name}.__init__" for name in ours if not module.startswith(f"{name}.")}
    return (ours | packages) & MODULES.keys()


def test_imports_run_down_the_layers_and_never_in_a_circle():
    height = {name: index for index, layer in enumerate(LAYERS) for name in layer}
    graph = {module: imported_by(module) for module in MODULES}
    graphlib.TopologicalSorter(graph).prepare()
    for module, used in graph.items():
        own = module.partition(".")[0]
        assert all(height[other] < height[own] for other in {name.partition(".")[0] for name in used} - {own}), module


def test_the_report_reads_only_results():
    for module in (module for module in MODULES if module.startswith("report.")):
        used = {name.partition(".")[0] for name in imported_by(module)}
        assert used <= {"report", "results", *LAYERS[0], *LAYERS[1], *LAYERS[2]}, module


def reads_a_message(node):
    """Searching or cutting up something that is named as a warning or an error."""
    if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
        searched = node.comparators[0] if isinstance(node.left, ast.Constant | ast.JoinedStr) else None
    else:
        searched = node.value if isinstance(node, ast.Attribute) and node.attr in TEXT_METHODS else None
    return bool(
        searched and re.search(r"(warning|error|failure|problem|message|reason|note)\)?$", ast.unparse(searched))
    )


def test_no_logic_reads_the_text_of_a_warning_or_an_error():
    def found(source):
        return [ast.unparse(node) for node in ast.walk(ast.parse(source)) if reads_a_message(node)]

    assert len(found('"population" not in warning; str(error).partition("a"); failure.problem.replace("a", "b")')) == 3
    assert [line for path in MODULES.values() for line in found(path.read_text(encoding="utf-8"))] == []


def test_mypy_catches_a_misspelt_result_field(tmp_path):
    source = PACKAGE / "report" / "judgement.py"
    (tmp_path / "slip.py").write_text(source.read_text().replace("checks.dispersion_p", "checks.dispersoin_p"))
    done = command("mypy", "--cache-dir", tmp_path / "cache", tmp_path / "slip.py", cwd=ROOT, status=1)
    assert '"Checks" has no attribute "dispersoin_p"' in done.stdout and "Found 1 error" in done.stdout


@pytest.mark.parametrize("stage", ["workflow.steps.allocation", "workflow.steps.report", "workflow.snakefile"])
def test_what_a_new_budget_or_price_reruns_loads_neither_equations_nor_figures(stage):
    script = f"import sys, malariafit.{stage}; print({{'sympy', 'matplotlib'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
