"""The works that reports, manuscripts and the manual cite."""

from functools import cache
from pathlib import Path
from typing import Literal

import yaml

from malariafit.results.records import Record

OTHERS = "others"  # ends a list of authors, as in BibTeX


class Reference(Record):
    key: str
    authors: list[str]
    year: int | str
    title: str
    venue: str = ""
    doi: str = ""
    seen: Literal["text", "abstract", "citation"] = "citation"

    @property
    def names(self) -> str:
        *first, last = self.authors
        return f"{', '.join(first)} and {last}" if first else last

    @property
    def in_short(self) -> str:
        """The in-text citation: authors and year."""
        return f"{self.names if len(self.authors) <= 3 else f'{self.authors[0]} and {OTHERS}'}, {self.year}"

    @property
    def in_full(self) -> str:
        parts = [f"{self.names} ({self.year})", self.title, self.venue, self.doi and f"doi: {self.doi}"]
        return ". ".join(filter(None, parts)) + "."


@cache
def references() -> dict[str, Reference]:
    entries = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
    return {key: Reference(key=key, **entry) for key, entry in entries.items()}


def reference(key: str) -> Reference:
    return references()[key]
