"""Cleaning and comparing the text of cells, and the errors of cells that cannot be read."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from functools import lru_cache
from typing import TypeVar

from anyascii import anyascii

Cell = str | float | date
T = TypeVar("T")

NOT_REPORTED = {"", "na", "n/a", "n.a.", "#n/a", "nd", "n.d.", "n/d", "null", "nan", "no data", "-", "--", "..", "..."}
UNCOMPUTED = "#FORMULA!"  # stands for a formula that was saved without its result
_BROKEN = re.compile(r"#[¡¿]?[^\W\d][\w/ ]{1,14}[!?]|Err:\d{3}|#{3,}")  # #REF!, #DIV/0!, #NAME?, #¡VALOR!
_DASHES = "‐‑‒–—―−…"
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_APOSTROPHE_GUARD = re.compile(r"'[\d=+@-]")
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=(?:19|20)\d\d\b)")
_TOTAL = re.compile(r"(grand |sub ?|annual |yearly )?(totals?|totaux|totales?)( .*)?|.* total")
_BARE_TOTAL = re.compile(r"(grand |sub ?|sous )?(totals?|totaux|totales?)( general)?")
_MOST_BAD_CELLS = 40  # distinct ones in a column, since each costs another pass over it
_SUMMARIES = {"all", "sum", "suma", "somme", "soma", "mean", "average", "median", "moyenne", "promedio", "min", "max"}


class CellError(Exception):
    """A cell that cannot be read. The caller knows its row and column."""

    def __init__(self, cell: Cell, problem: str, is_of_the_column: bool = False) -> None:
        self.cell = cell
        self.problem = problem
        self.is_of_the_column = is_of_the_column  # the cell is only an example, as of an unclear order of day and month


def despite_faults(parse: Callable[[list[Cell]], T], cells: Iterable[Cell]) -> tuple[T | None, list[CellError]]:
    """Parse the cells, dropping each that cannot be read. Returns the result and the errors.

    The result is None if too many cells fail, or if a fault is of the whole column.
    """
    remaining, failures = dict.fromkeys(cells), list[CellError]()
    while len(failures) < _MOST_BAD_CELLS:
        try:
            return parse(list(remaining)), failures
        except CellError as failure:
            if failure.cell not in remaining or failure.is_of_the_column:
                return None, [*failures, failure]
            failures.append(failure)
            del remaining[failure.cell]
    return None, failures


class UnclearDecimalMark(CellError):
    """A number such as 1.234, in a column that does not show which mark is the decimal one."""

    def __init__(self, cell: Cell, readings: str) -> None:
        super().__init__(cell, f"could be {readings}. Give --decimal point or --decimal comma.", is_of_the_column=True)
        self.readings = readings


def cleaned(text: str) -> str:
    """One line, without stray spacing, invisible characters or a spreadsheet's guard."""
    if text.isalnum() and text.isascii():  # most cells, and nothing to clean
        return text
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    line = " ".join(visible.split())
    # ="007" and '007 both keep a spreadsheet from reading 007 as a number or a formula.
    if line.startswith('="') and line.endswith('"'):
        return line[2:-1]
    return line[1:] if _APOSTROPHE_GUARD.match(line) else line


def shown(cell: Cell) -> str:
    """The cell as a spreadsheet shows it, to 15 digits: 2020 for 2020.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


@lru_cache(maxsize=2**16)
def folded(text: str) -> str:
    """Lower-case words without accents or punctuation, but with the < and > of age groups."""
    return " ".join(re.findall(r"[a-z0-9]+|[<>]", anyascii(text).lower()))


def words(text: str) -> set[str]:
    """The words of a name, whole and split: "timedim", "time" and "dim" for TimeDim."""
    split = _CAMEL_CASE_JOINT.sub(" ", text)
    return {*folded(text).split(), *folded(split).split()}


def is_missing(cell: Cell) -> bool:
    """A cell that means not reported, such as an empty one, n/a or a dash."""
    return isinstance(cell, str) and (cell.lower() in NOT_REPORTED or cell in _DASHES or is_broken(cell))


def is_broken(cell: Cell) -> bool:
    """A spreadsheet's error, such as #REF!."""
    return isinstance(cell, str) and cell.startswith(("#", "Err:")) and _BROKEN.fullmatch(cell) is not None


def is_total(cell: Cell, among_periods: bool = False) -> bool:
    """A label such as "Grand total", or such as "Sum" or "Mean" where a period should be.

    The latter do not count elsewhere: Soma is Portuguese for a sum, but also a town.
    """
    if not isinstance(cell, str):
        return False
    label = folded(cell)
    return (among_periods and label in _SUMMARIES) or _TOTAL.fullmatch(label) is not None


def is_bare_total(label: str) -> bool:
    """Whether it is just "Total" or "Grand total", which cannot name a place as "Total Care Clinic" can."""
    return _BARE_TOTAL.fullmatch(folded(label)) is not None
