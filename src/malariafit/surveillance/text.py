"""A cell's text, and the forms of it that are compared."""

import re
import unicodedata
from datetime import date
from functools import lru_cache

from anyascii import anyascii

Cell = str | float | date
NOT_REPORTED = {"", "na", "n/a", "n.a.", "#n/a", "nd", "n.d.", "n/d", "null", "nan", "no data", "-", "--", "..", "..."}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_TOTAL = re.compile(r"(grand |sub ?|annual |yearly )?(totals?|totaux|totales?)( .*)?|.* total")
_SUMMARY = {"all", "sum", "suma", "somme", "soma", "mean", "average", "median", "moyenne", "promedio", "min", "max"}


def cleaned(text: str) -> str:
    """One line without stray spacing, or the guards that keep a spreadsheet from reading text as a formula."""
    if text.isalnum() and text.isascii():
        return text
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if re.match(r"'[\d=+@-]", text) else text


def shown(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


@lru_cache(maxsize=2**16)
def folded(text: str) -> str:
    """Lower-case words without accents or punctuation, but with the < and > of age groups."""
    return " ".join(re.findall(r"[a-z0-9]+|[<>]", anyascii(text).lower()))


def words(text: str) -> set[str]:
    """The words of a name, also where it is written in camelCase."""
    return {*folded(text).split(), *folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).split()}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.lower() in NOT_REPORTED or cell in "‐‑‒–—―−…")


def is_total(cell: Cell, among_periods: bool = False) -> bool:
    """Soma is Portuguese for a sum, but also a town: such words count only where a period should be."""
    return isinstance(cell, str) and bool(
        _TOTAL.fullmatch(folded(cell)) or (among_periods and folded(cell) in _SUMMARY)
    )
