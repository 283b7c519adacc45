"""The parts of a place's name, and the forms in which two names are compared."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from malariafit.reading.text import folded

LEVEL_SEPARATOR = " / "  # in "North / Soma", which several columns give

# Folded. Cities, towns and municipalities are absent, since "Gulu City" and "Gulu District" are two places.
_LEVELS = {
    "district": (
        "district local government|local government area|district health office|district council|district sanitaire|"
        "health district|health zone|zone de sante|zone sanitaire|district|distrito|county|woreda|wereda|upazila|"
        "cercle|lga|dho|dlg|ds|zs"
    ),
    "region": "region|regiao|province|provincia|state|zone|governorate|departement|departamento",
}
_WITH_LEVEL = {
    level: re.compile(rf"(?:{words})(?: (?:de la|de l|des|del|de|du|do|da|d|of))? (.+)|(.+?) (?:{words})")
    for level, words in _LEVELS.items()
}
# "01 Alder", "UG101 - Alder", DHIS2's "kn Alder", and "Alder (UG101)".
_CODE_BEFORE = re.compile(r"(\d+)[ ._:)-]+(?=[^\W\d])|([A-Z]{1,4}\d+) ?[ _:-] ?(?=[^\W\d])|([a-z]{2}) (?=[A-Z])")
_CODE_AFTER = re.compile(r" ?[(\[](\w*\d\w*)[)\]]$")
_FOOTNOTE = re.compile(r"(?<=[^\W\d_]{3})(\d(, ?\d)*|[*†‡¹²³⁴⁵⁶⁷⁸⁹,]+)$|(?<=\))\d(, ?\d)*$")
_SHORTEST_MISSPELT = 3  # letters; shorter names all differ by one


class Name(NamedTuple):
    """The parts of a name: alder, district and 1 for "01 Alder District"."""

    bare: str
    level: str
    code: str

    def agrees_with(self, other: "Name") -> bool:
        """Either may leave out its level or its code, but they may not state different ones."""
        stated = [(self.level, other.level), (self.code, other.code)]
        return self.bare == other.bare and all(not ours or not theirs or ours == theirs for ours, theirs in stated)


@lru_cache(maxsize=2**16)
def parsed(location: str) -> Name:
    """The parts of the location's finest level."""
    text, code = finest_level(location), ""
    if found := _CODE_AFTER.search(text) or _CODE_BEFORE.match(text):
        rest = text[: found.start()] + text[found.end() :]
        if not any(re.fullmatch(words, folded(rest)) for words in _LEVELS.values()):  # "D07 District" is named D07
            text, code = rest, squeezed(found[found.lastindex or 0])
    words = folded(text)
    for level, pattern in _WITH_LEVEL.items():
        if found := pattern.fullmatch(words):
            return Name(squeezed(found[1] or found[2]), level, code)
    return Name(squeezed(text), "", code)


def finest_level(location: str) -> str:
    """Soma for "North / Soma"."""
    return location.rpartition(LEVEL_SEPARATOR)[2]


def higher_levels(location: str) -> frozenset[str]:
    """The bare names of the larger areas: north for "North Region / Soma"."""
    return frozenset(parsed(level).bare for level in location.split(LEVEL_SEPARATOR)[:-1])


@lru_cache(maxsize=2**16)
def in_one_case(name: str) -> str:
    """A key that ignores case, the width of letters, and a final full stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


@lru_cache(maxsize=2**16)
def squeezed(name: str) -> str:
    """A key that also ignores accents, spacing, punctuation, and the leading zeros that a spreadsheet drops."""
    letters = folded(name).replace(" ", "")
    return (letters.lstrip("0") or "0") if letters.isdecimal() else letters or name


def without_footnote(name: str) -> str:
    """Alvoria for "Alvoria1,2" or "Alvoria*", as WHO's annexes write their countries."""
    return _FOOTNOTE.sub("", name)


def misspellings(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """For each name that is one letter away from another, that other. Names with different digits are never so."""
    index = defaultdict(list)
    for other in others:
        for key in _less_a_letter(other):
            index[key].append(other)
    near = {name: [other for key in _less_a_letter(name) for other in index.get(key, ())] for name in names}
    return {name: found[0] for name, found in near.items() if found}


def _less_a_letter(name: str) -> list[tuple[str, str]]:
    """Keys of which two names share one if a letter was added, dropped, changed or moved."""
    bare = parsed(name).bare
    digits = "".join(sorted(filter(str.isdecimal, bare)))
    shorter = [bare[:at] + bare[at + 1 :] for at in range(len(bare))] if len(bare) >= _SHORTEST_MISSPELT else []
    return [(each, digits) for each in (bare, *shorter)]
