"""Many places' notes or warnings, with one line for what several share."""

import re
from collections.abc import Mapping, Sequence

from malariafit.errors import quoted

_MOST_LINES_OF_A_KIND = 2
_MOST_NAMED = 8
_PARTICULARS = re.compile(r'\d[\d,.%-]*|"[^"]*"(?:(?:,| and) "[^"]*")*(?: and \d+ more)?')


def said_once(by_place: Mapping[str, Sequence[str]]) -> list[str]:
    """Sentences are of one kind if, up to any colon, they differ only in their numbers and quotations."""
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
            kinds.setdefault(_kind(text), []).extend((place, text) for place in places)
    return lines + [line for found in kinds.values() for line in _lines(found)]


def _kind(text: str) -> str:
    return _PARTICULARS.sub("#", text).partition(":")[0]


def _lines(found: list[tuple[str, str]]) -> list[str]:
    lines = [f"{place}: {text}" if place else text for place, text in found]
    others = list(dict.fromkeys(place for place, _ in found))[1:]
    if len(others) < _MOST_LINES_OF_A_KIND:
        return lines
    return [f"{lines[0]} The like holds for {len(others)} other places: {quoted(others, _MOST_NAMED)}."]
