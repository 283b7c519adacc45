"""A hash of the code that a job may run. Snakemake cannot see inside a package.

It covers the modules that the job's own imports reach, as syntax trees, so a comment or a docstring changes nothing.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from malariafit.hashing import digest

PACKAGE = Path(__file__).parents[1]
SHIPPED_STUDY = "study"  # inside a wheel
# What a module loads other than by an import. The shipped recipes, products, prices and mosquitoes are not here, nor
# the model of a fit, because `ingest` copies them into the inputs of the jobs that use them.
ALSO_LOADS = {
    "planning/interventions/kinds/__init__.py": ["planning/interventions/kinds/*.py"],
    "report/wording.py": ["report/templates/*"],
    "report/bibliography.py": ["report/bibliography.yaml"],
    "report/language.py": ["report/locale/*/*/*.po"],
    "papers/paper.py": ["papers/printed/*", "model/catalogue/*.yaml"],
}


def code_hash(*modules: str) -> str:
    """A hash of all the code that these modules, given as dotted names, can reach."""
    paths = reached_from(*modules)
    return digest(sorted(f"{path.relative_to(PACKAGE).as_posix()} {_parsed(path)[0]}" for path in paths))


def reached_from(*modules: str) -> set[Path]:
    reached: set[Path] = set()
    waiting = [path for module in modules for path in _files_of(module)]
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached.add(path)
            waiting += _parsed(path)[1]
    return reached


def package_hash() -> str:
    """A quick hash of every byte of the package. While it stays the same, so does every `code_hash`."""
    paths = sorted((path for path in PACKAGE.rglob("*") if _is_source(path)), key=Path.as_posix)
    return digest(part for path in paths for part in (path.relative_to(PACKAGE).as_posix(), path.read_bytes()))


def _is_source(path: Path) -> bool:
    parts = path.relative_to(PACKAGE).parts
    is_scrap = "__pycache__" in parts or path.name.startswith(".") or path.name.endswith("~")
    return parts[0] != SHIPPED_STUDY and not is_scrap and path.is_file()


@cache
def _parsed(path: Path) -> tuple[str, list[Path]]:
    """A file's hash, and the files that it imports or loads."""
    if path.suffix != ".py":
        return digest([path.read_bytes()]), []
    tree = ast.parse(path.read_bytes())
    patterns = ALSO_LOADS.get(path.relative_to(PACKAGE).as_posix(), [])
    leads_to = [found for pattern in patterns for found in PACKAGE.glob(pattern) if _is_source(found)]
    for statement in _statements(tree):
        if isinstance(statement, ast.ImportFrom):
            leads_to += [found for alias in statement.names for found in _files_of(f"{statement.module}.{alias.name}")]
        elif isinstance(statement, ast.Import):
            leads_to += [found for alias in statement.names for found in _files_of(alias.name)]
    return digest([ast.unparse(tree)]), leads_to


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every statement that can run. Docstrings and `TYPE_CHECKING` blocks are removed from the tree on the way."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        node.body = []
    if isinstance(body := getattr(node, "body", None), list):
        body[:] = [each for each in body if not (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant))]
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


@cache
def _files_of(name: str) -> list[Path]:
    """What importing that dotted name runs, if it is in this package: each `__init__` on the way, and the module."""
    top, *parts = name.split(".")
    prefixes = [PACKAGE.joinpath(*parts[:length]) for length in range(1, len(parts) + 1)] if top == "malariafit" else []
    return [path for each in prefixes for path in (each / "__init__.py", each.with_suffix(".py")) if path.is_file()]
