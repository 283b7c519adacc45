"""Paragraphs, from sentences that have $mathematics$ and [@citations] in them."""

import re
from collections.abc import Iterable
from itertools import cycle

from malariafit.results.statement import Equation, Passage, Span

_MARKED = re.compile(r"\$(.+?)\$| ?\[@(\w+)\]")


def passage(*parts: str | Span, equations: Iterable[Equation] = ()) -> Passage:
    """Join the parts into a paragraph. Strings are read for markup, so a user's text must come through `quoted`."""
    spans: list[Span] = []
    for part in filter(None, parts):
        spans += [quoted(" ")] if spans else []
        spans += [part] if isinstance(part, Span) else _spans(part)
    return Passage(spans=spans, equations=list(equations))


def quoted(text: str) -> Span:
    return Span(kind="text", text=text)


def _spans(sentence: str) -> list[Span]:
    pieces = zip(cycle(("text", "math", "citation")), _MARKED.split(sentence))
    return [Span(kind=kind, text=piece) for kind, piece in pieces if piece]


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def equation(left: str, *terms: str, relation: str = "=") -> Equation:
    return Equation(left=left, terms=list(terms), relation=relation)


def counted(number: float, noun: str) -> str:
    return f"{number:g} {noun}{'' if number == 1 else 's'}"
