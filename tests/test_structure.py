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
    {"atomic", "cores", "remarks"},
    {"writing"},
    {"documents", "results"},
    {"model", "reading", "step"},
    {"fitting"},
    {"analysis"},
    {"planning", "papers", "report"},
    {"workflow"},
    {"api"},
    {"cli"},
    {"__main__", "__init__"},
]
TEXT_METHODS = {"startswith", "endswith", "partition", "rpartition", "split", "splitlines", "replace", "find"}
TEXT_METHODS |= {"removeprefix", "removesuffix"}
PATTERN_METHODS = {"search", "match", "fullmatch", "findall", "finditer", "split", "sub"}
MESSAGE = re.compile(r"(warning|error|failure|problem|message|reason|note|remark)\)?$")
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


def test_the_core_takes_only_a_series_and_its_outliers_from_reading():
    core = (module for module in MODULES if module.partition(".")[0] in ("model", "fitting", "analysis"))
    used = {name for module in core for name in imported_by(module) if name.startswith("reading.")}
    assert used == {"reading.series", "reading.quality.outliers"}


def searched_by(node):
    """What an expression searches or cuts up as text."""
    if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
        return node.comparators[:1] if isinstance(node.left, ast.Constant | ast.JoinedStr) else []
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        return [node.func.value] * (node.func.attr in TEXT_METHODS) + node.args * (node.func.attr in PATTERN_METHODS)
    return []


def reads_of_messages(sources):
    """Searches of something that is named as a warning or an error, there or in a function that it is passed to."""
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    given_one = {
        (ast.unparse(node.func).rpartition(".")[2], position)
        for node in nodes
        if isinstance(node, ast.Call)
        for position, argument in enumerate(node.args)
        if re.fullmatch(r"str\(\w*error\)|\w+\.(reason|failure)|warning|remark", ast.unparse(argument))
    }
    found = [node for node in nodes if any(MESSAGE.search(ast.unparse(each)) for each in searched_by(node))]
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
        names = {each.arg for at, each in enumerate(function.args.args) if (function.name, at) in given_one}
        found += [node for node in ast.walk(function) if names & set(map(ast.unparse, searched_by(node)))]
    return list(map(ast.unparse, found))


@pytest.mark.parametrize(
    "source",
    [
        '"population" not in warning',
        'str(error).partition("a")',
        'failure.problem.replace("a", "b")',
        "OPTION.search(warning)",
        "def tidied(text): return text.splitlines()\ntidied(str(error))",
    ],
)
def test_reading_a_message_is_noticed(source):
    assert len(reads_of_messages([source])) == 1


def test_no_logic_reads_the_text_of_a_warning_or_an_error():
    assert reads_of_messages(path.read_text(encoding="utf-8") for path in MODULES.values()) == []


@pytest.mark.slow
def test_mypy_catches_a_misspelt_result_field(tmp_path):
    source = PACKAGE / "report" / "judgement.py"
    (tmp_path / "slip.py").write_text(source.read_text().replace("checks.dispersion_p", "checks.dispersoin_p"))
    done = command("mypy", "--cache-dir", tmp_path / "cache", tmp_path / "slip.py", cwd=ROOT, status=1)
    assert '"Checks" has no attribute "dispersoin_p"' in done.stdout and "Found 1 error" in done.stdout


@pytest.mark.parametrize(
    "stage", ["workflow.runners.allocation", "workflow.runners.page", "planning.economics.costs", "workflow.snakefile"]
)
def test_what_a_new_budget_or_price_reruns_loads_neither_equations_nor_figures(stage):
    script = f"import sys, malariafit.{stage}; print({{'sympy', 'matplotlib'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
