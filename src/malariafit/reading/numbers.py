"""Numbers as people type them. Whether 1.234 is a thousand is decided for a whole column, never cell by cell."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from malariafit.reading.text import Cell, CellError, UnclearDecimalMark, folded, is_missing

Readings = dict[str, float]  # a text's value by decimal mark

_MARK_NAMED = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}
_FOOTNOTE = re.compile(r"\s*(?:[*†‡§¹²³⁴⁵⁶⁷⁸⁹⁰ᵃᵇᶜᵈ]+|\[[^\]]{1,40}\]|\([a-z0-9*]{1,2}\))$")  # 7*, 7 [1] or 7 (a)
_MULTIPLES = {
    "millions?|millones|milhoes|mn|1? ?000 ?000s?": 1e6,
    "lakhs?|100 ?000s?": 1e5,
    "thousands?|milliers|miles|milhares|(?:1 ?)?000(?: ?s)?": 1e3,
}
_PROSE_LENGTH = 60  # characters: no number is this long, and the patterns are slow on long text


def _number_pattern(mark: str) -> re.Pattern[str]:
    separator = f"[{_OTHER_MARK[mark]} ’']"
    in_thousands = rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+"  # 1,234,567
    in_lakhs = rf"[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}"  # 12,34,567
    return re.compile(
        r"(?P<sign>[+-]?)"
        rf"(?P<integer>{in_thousands}|{in_lakhs}|\d*)"
        rf"(?:[{mark}](?P<fraction>\d*))?"
        r"(?P<exponent>[eE][+-]?\d{1,3})?"
    )


_PATTERNS = {mark: _number_pattern(mark) for mark in ".,"}


@lru_cache(maxsize=2**16)
def readings(text: str) -> Readings:
    """The value under each decimal mark that makes the text a number: 1,234 is 1234 under "." and 1.234 under ","."""
    if len(text) >= _PROSE_LENGTH:
        return {}
    text = _FOOTNOTE.sub("", text).replace("−", "-")
    values = {}
    for mark, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text)
        if match and (value := _finite_value(match)) is not None:
            values[mark] = value
    return values


def _finite_value(match: re.Match[str]) -> float | None:
    sign, integer, fraction, exponent = match.groups(default="")
    if not integer and not fraction:
        return None
    digits = "".join(filter(str.isdecimal, integer))
    value = float(f"{sign}{digits}.{fraction}{exponent}")
    return value if math.isfinite(value) else None


def multiple_in(heading: str) -> tuple[float, str]:
    """A heading's multiplier, and the heading without it.

    That is 1000 and "population" for "Population ('000)" or "Population, in thousands"; but 1 for "Cases per 1,000".
    """
    words = folded(heading)
    for pattern, factor in _MULTIPLES.items():
        found = re.search(rf"(?:\b(?:in|en|em|x) )?(?:\b|(?<=\bx))(?:{pattern})\b", words)
        if found and not re.search(r"\b(per|pour|por)\b|\d $", words[: found.start()]) and "/" not in heading:
            return factor, " ".join((words[: found.start()].removesuffix("x") + words[found.end() :]).split())
    return 1, heading


def is_number(cell: Cell) -> bool:
    return bool(readings(cell)) if isinstance(cell, str) else isinstance(cell, float)


def parse_numbers(
    cells: Iterable[Cell], whole: bool, decimal: str | None, delimiter: str, heading: str = ""
) -> dict[Cell, float | None]:
    """Each distinct cell's value, in any thousands or millions of its `heading`. `whole` is for counts of people."""
    factor = multiple_in(heading)[0]
    values: dict[Cell, float | None] = {}
    texts: dict[str, Readings] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, float):
            values[cell] = cell if math.isfinite(cell) else None
        elif is_missing(cell):
            values[cell] = None
        elif isinstance(cell, str) and readings(cell):
            texts[cell] = readings(cell)
        else:
            raise CellError(cell, "is not a number. Correct it, or leave it empty if it was not reported.")
    mark = _MARK_NAMED[decimal] if decimal else _decimal_mark(texts, whole, factor > 1, delimiter)
    for text, by_mark in texts.items():
        if mark not in by_mark:
            raise CellError(text, f'does not use "{mark}" as its decimal mark, as the column does. Write them alike.')
        values[text] = by_mark[mark]
    return values if factor == 1 else {cell: value and round(value * factor, 3) for cell, value in values.items()}


def _decimal_mark(texts: dict[str, Readings], whole: bool, is_scaled: bool, delimiter: str) -> str:
    if proven := _proven_mark(texts):
        return proven
    unclear = [text for text, by_mark in texts.items() if by_mark["."] != by_mark[","]]
    if not unclear:
        return "."
    example = unclear[0]
    used = "," if "," in example else "."
    usual = "," if delimiter == ";" else "."  # semicolons separate cells where the comma is the decimal mark
    if is_scaled or (not whole and used == usual):
        return usual
    if whole and (used != usual or _groups_thousands(used, unclear, texts)):
        return _OTHER_MARK[used]
    by_mark = texts[example]
    raise UnclearDecimalMark(example, f"{by_mark['.']:g} or {by_mark[',']:g}")


def _proven_mark(texts: dict[str, Readings]) -> str | None:
    """The commoner mark among texts that can be read in one way only, such as 1,5."""
    marks = [next(iter(by_mark)) for by_mark in texts.values() if len(by_mark) == 1]
    return max(".,", key=marks.count) if marks else None


def _groups_thousands(mark: str, unclear: list[str], texts: dict[str, Readings]) -> bool:
    """Beside plain whole numbers such as 950, the mark in 1.200 groups thousands. In 1.000 alone it may not."""
    has_plain_numbers = len(unclear) < len(texts)
    return has_plain_numbers and any(texts[text][mark] % 1 for text in unclear)
