"""Matching a place's name in another file to its name in the counts."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from malariafit.surveillance.text import folded

KINDS_OF_PLACE = {"district", "distrito", "county", "woreda", "lga", "dho", "upazila"}


def without_kind(name: str) -> str:
    """masaka for "Masaka District"; ntcheu for "Ntcheu-DHO". Spacing is dropped too."""
    return "".join(word for word in folded(name).split() if word not in KINDS_OF_PLACE)


def _last_part(name: str) -> str:
    """alikadam for "Bandarban / Alikadam"."""
    return without_kind(name.rpartition(" / ")[2])


class PlaceNames:
    """A name matches if it can mean only one place: as written; else whatever its case, accents and "District"."""

    def __init__(self, places: Iterable[str]) -> None:
        self.places = list(places)
        spellings: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
            (str, str),
            (folded, folded),
            (without_kind, without_kind),
            (_last_part, without_kind),
            (without_kind, _last_part),
        ]
        self._indexes = [(self._index(ours), theirs) for ours, theirs in spellings]

    def _index(self, spelling: Callable[[str], str]) -> dict[str, list[str]]:
        index = defaultdict(list)
        for place in self.places:
            index[spelling(place)].append(place)
        return index

    def match(self, name: str) -> str | None:
        for index, spelling in self._indexes:
            if spelling(name) and (found := index.get(spelling(name))):
                return found[0] if len(found) == 1 else None
        return None
