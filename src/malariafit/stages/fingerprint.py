"""Hashes that tell Snakemake when a stage's code has changed. It does not look inside an installed package."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^\s*from malariafit\.?([\w.]*) import (\w*)", re.MULTILINE)
_DATA = {"report": ["report/templates"], "papers": ["papers/printed", "models/catalogue"]}


def digest(parts: Iterable[bytes | str]) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:24]


def sources_of(stage: str) -> list[Path]:
    """The stage's module, all of the package that it imports, and the data files of that code."""
    found = [PACKAGE / "stages" / f"{stage}.py"]
    for path in found:
        for module, name in _IMPORT.findall(path.read_text(encoding="utf-8")):
            base = PACKAGE.joinpath(*module.split("."))
            found += [p for p in (base.with_suffix(".py"), base / f"{name}.py") if p.is_file() and p not in found]
    folders = [
        PACKAGE / data
        for owner, datas in _DATA.items()
        if stage == owner or (owner, stage) == ("report", "page")
        for data in datas
    ]
    return sorted(found + [path for folder in folders for path in folder.iterdir() if path.is_file()])


@cache
def code_hash(stage: str) -> str:
    return digest(path.read_bytes() for path in sources_of(stage))


def package_hash() -> str:
    return digest(
        path.read_bytes() for path in sorted(PACKAGE.rglob("*")) if path.suffix in (".py", ".yaml", ".html", ".css")
    )
