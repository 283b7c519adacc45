"""A hash of the code that a stage may run. Snakemake cannot see inside a package."""

from functools import cache
from pathlib import Path

from malariafit.hashing import digest

PACKAGE = Path(__file__).parents[1]
NEVER = ("cli", "study")  # the second is the shipped study, inside a wheel

# The subpackages that a stage leaves out, as it calls nothing in them. Anything new counts.
NUMERICS = ("report", "papers", "planning")
LEFT_OUT = {
    "papers": (),
    **dict.fromkeys(["futures", "plans", "country"], ("report", "papers")),
    **dict.fromkeys(["figures", "page", "report"], ("papers",)),
}


@cache
def _part_hashes() -> dict[str, str]:
    """Of each subpackage or top-level module, with its data files."""
    parts: dict[str, list[bytes | str]] = {}
    for path in sorted(PACKAGE.rglob("*"), key=Path.as_posix):
        inside = path.relative_to(PACKAGE)
        if path.is_file() and inside.parts[0] not in NEVER and not _is_scrap(inside):
            parts.setdefault(inside.parts[0], []).extend([inside.as_posix(), path.read_bytes()])
    return {name: digest(contents) for name, contents in parts.items()}


def _is_scrap(path: Path) -> bool:
    return "__pycache__" in path.parts or path.name.startswith(".") or path.name.endswith("~")


def code_hash(stage: str) -> str:
    left_out = LEFT_OUT.get(stage, NUMERICS)
    return digest(own for name, own in _part_hashes().items() if name not in left_out)


def package_hash() -> str:
    return digest(_part_hashes().values())
