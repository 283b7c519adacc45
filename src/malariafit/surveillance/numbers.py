"""Numbers as people type them. Whether 1.234 is a thousand is decided for a whole column, never cell by cell."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from malariafit.surveillance.text import Cell, is_missing

_FOOTNOTE = re.compile(r"\s*(?:[*†‡§¹²³⁴⁵⁶⁷⁸⁹⁰ᵃᵇᶜᵈ]+|\[[^\]]{1,40}\]|\([a-z0-9*]{1,2}\))$")
_GROUPED = r"[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+|[1-9]\d?(?:[{0}]\d\d)+[{0}]\d{{3}}"  # 1,234,567 or 12,34,567
_FORMS = {
    mark: re.compile(rf"([+-]?)({_GROUPED.format(other + ' ’' + chr(39))}|\d*)(?:[{mark}](\d*))?([eE][+-]?\d{{1,3}})?")
    for mark, other in ((".", ","), (",", "."))
}


class CellError(Exception):
    """A cell that cannot be read. The caller knows its row and column."""

    def __init__(self, cell: Cell, problem: str) -> None:
        self.cell, self.problem = cell, problem


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that makes the text a number."""
    values, text = {}, _FOOTNOTE.sub("", text[:60]).replace("−", "-") if len(text) < 60 else ""
    for mark, form in _FORMS.items():
        if (match := form.fullmatch(text)) and (match[2] or match[3]):
            value = float(f"{match[1]}{''.join(filter(str.isdecimal, match[2])) or 0}.{match[3] or 0}{match[4] or ''}")
            if math.isfinite(value):
                values[mark] = value
    return values


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))


def parse_numbers(cells: Iterable[Cell], whole: bool, decimal: str | None, delimiter: str) -> dict[Cell, float | None]:
    """Each distinct cell's value. `whole` says that the column counts people."""
    values: dict[Cell, float | None] = {}
    texts: dict[str, dict[str, float]] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, float):
            values[cell] = cell if math.isfinite(cell) else None
        elif is_missing(cell):
            values[cell] = None
        elif isinstance(cell, str) and readings(cell):
            texts[cell] = readings(cell)
        else:
            raise CellError(cell, "is not a number. Correct it, or leave it empty if it was not reported.")
    mark = {"point": ".", "comma": ",", None: ""}[decimal] or _decimal_mark(texts, whole, delimiter)
    for text, options in texts.items():
        if mark not in options:
            raise CellError(text, f'does not use "{mark}" as its decimal mark, as the column does. Write them alike.')
        values[text] = options[mark]
    return values


def _decimal_mark(texts: dict[str, dict[str, float]], whole: bool, delimiter: str) -> str:
    if certain := [next(iter(options)) for options in texts.values() if len(options) == 1]:
        return max(".,", key=certain.count)
    unclear = [text for text, options in texts.items() if options["."] != options[","]]
    if not unclear:
        return "."
    usual, used = "," if delimiter == ";" else ".", "," if "," in unclear[0] else "."
    if not whole and used == usual:
        return usual
    # Beside plain whole numbers, three digits after a mark are thousands, unless they are always zeros.
    grouped = len(unclear) < len(texts) and any(texts[text][used] % 1 for text in unclear)
    if whole and (used != usual or grouped):
        return "." if used == "," else ","
    options = texts[unclear[0]]
    raise CellError(
        unclear[0], f"could be {options['.']:g} or {options[',']:g}. Give --decimal point or --decimal comma."
    )
