"""Notes and warnings, and one line for those that many places share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Self

from pydantic import WrapValidator

from malariafit.errors import quoted

_MOST_LINES_OF_A_KIND = 2
_MOST_NAMED = 8


class Remark(str):
    """A sentence for the user, with a kind for the code, which never reads the sentence.

    It is a `str` because the public API gives notes and warnings as text.
    """

    kind: str
    finding: str  # without the advice to give an option, which not every user can follow

    def __new__(cls, kind: str, text: str, option_advice: str = "") -> Self:
        remark = super().__new__(cls, f"{text} {option_advice}" if option_advice else text)
        remark.kind = kind
        remark.finding = finding_of(text)
        return remark

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.kind, str(self)


Sentence = Annotated[str, WrapValidator(lambda text, as_str: text if isinstance(text, Remark) else as_str(text))]
"""A field that keeps a remark's kind."""


def kind_of(text: str) -> str:
    """A remark's kind. A plain string is its own kind."""
    return text.kind if isinstance(text, Remark) else text


def finding_of(text: str) -> str:
    return text.finding if isinstance(text, Remark) else text


def without_kinds(texts: Iterable[str], kinds: Iterable[str]) -> tuple[str, ...]:
    unwanted = set(kinds)
    return tuple(text for text in texts if kind_of(text) not in unwanted)


def merged_remarks(by_place: Mapping[str, Sequence[str]]) -> list[str]:
    """Merge the places' remarks. One that all share names no place; of many of a kind, only the first is in full."""
    places_by_text: dict[str, list[str]] = {}
    for place, texts in by_place.items():
        for text in dict.fromkeys(texts):
            places_by_text.setdefault(text, []).append(place)
    several = len(by_place) > 1
    lines = [
        text for text, places in places_by_text.items() if len(places) == len(by_place) and (several or places == [""])
    ]
    kinds: dict[str, list[tuple[str, str]]] = {}
    for text, places in places_by_text.items():
        if text not in lines:
            kinds.setdefault(kind_of(text), []).extend((place, text) for place in places)
    return lines + [line for found in kinds.values() for line in _lines(found)]


def _lines(found: list[tuple[str, str]]) -> list[str]:
    lines = [f"{place}: {text}" if place else text for place, text in found]
    others = list(dict.fromkeys(place for place, _ in found))[1:]
    if len(others) < _MOST_LINES_OF_A_KIND:
        return lines
    return [f"{lines[0]} The like holds for {len(others)} other places: {quoted(others, _MOST_NAMED)}."]
