"""Matching a name in any file or option to the place of the counts that it means."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from malariafit.errors import quoted
from malariafit.reading.place_spellings import (
    finest_level,
    higher_levels,
    in_one_case,
    parsed,
    squeezed,
    without_footnote,
)
from malariafit.remarks import Remark


@dataclass(frozen=True)
class Spelling:
    """One way to name a place: as the counts do, by its code, or by a former name."""

    text: str
    place: str
    within: frozenset[str] = frozenset()  # the bare names of the larger areas that it lies in
    is_code: bool = False
    is_part: bool = False  # of a place that --renames made by adding several

    @property
    def areas(self) -> frozenset[str]:
        return self.within | higher_levels(self.text)


@dataclass
class Matches:
    """How the names in one file match the places. A name that is in none of the fields is unknown."""

    found: dict[str, Spelling] = field(default_factory=dict)
    areas: dict[str, list[str]] = field(default_factory=dict)  # a larger area's name, to the places within it
    unclear: dict[str, str] = field(default_factory=dict)  # why, as the rest of a sentence that starts with the name
    warnings: list[Remark] = field(default_factory=list)

    def place(self, name: str) -> str | None:
        return self.found[name].place if name in self.found else None


_EVER_LOOSER: list[Callable[[str], str]] = [str, in_one_case, squeezed]


class PlaceNames:
    """A name matches as written; else whatever its case and accents; else without its level, code or larger areas."""

    def __init__(self, places: Iterable[str | Spelling], totals: Collection[str] = ()) -> None:
        self.spellings = [Spelling(each, each) if isinstance(each, str) else each for each in places]
        self.places = list(dict.fromkeys(each.place for each in self.spellings))
        self._totals = set(totals)
        self._in_full = [_index(self.spellings, form) for form in _EVER_LOOSER]
        self._bare = _index((each for each in self.spellings if not each.is_code), lambda text: parsed(text).bare)

    def called(self, name: str) -> list[str]:
        """Every place that the name could mean, by the strictest form in which any agrees with it."""
        return _places(self._candidates(name))

    def alike(self, name: str) -> list[str]:
        """Every place that the name could mean in any form."""
        return _places([*self._candidates(name), *self._namesakes(name)])

    def within(self, area: str) -> list[str]:
        """The places that lie in a larger area."""
        return _places(self._within.get(parsed(area).bare, ()))

    def grouped_as_in(self, names: Iterable[str]) -> "PlaceNames":
        """A copy whose places also have the regions that names such as "North / Alder" give them."""
        regions: dict[str, set[str]] = defaultdict(set)
        for name, spelling in self.matched(names).found.items():
            regions[spelling.place] |= higher_levels(name)
        spellings = (replace(each, within=each.within | regions[each.place]) for each in self.spellings)
        return PlaceNames(spellings, self._totals)

    def match(self, name: str) -> str | None:
        return self.matched([name]).place(name)

    def matched(self, names: Iterable[str]) -> Matches:
        """Match all of one file's names together, since each can show what another does not mean."""
        candidates = {name: self._candidates(name) for name in dict.fromkeys(names)}
        named = {spellings[0].place for spellings in candidates.values() if len(_places(spellings)) == 1}
        matches = Matches()
        for name, spellings in candidates.items():
            districts = (each for each in self._namesakes(name) if parsed(each.text).level == "district")
            unnamed = [each for each in districts if each.place not in named]  # "Alder" may be short for one of these
            self._choose(name, spellings + unnamed if spellings and not parsed(name).level else spellings, matches)
        _settle_rival_claims(matches)
        for name in candidates.keys() - matches.unclear.keys():
            is_a_place = name in matches.found and matches.place(name) not in self._totals
            if not is_a_place and parsed(name).level != "district" and (within := self.within(name)):
                matches.areas[name] = within
        return matches

    def _candidates(self, name: str) -> list[Spelling]:
        for form, index in zip(_EVER_LOOSER, self._in_full, strict=True):
            if found := index.get(form(name)):
                return found
        found, finest = self._namesakes(name), squeezed(finest_level(name))
        if not found and without_footnote(name) != name:
            return [
                each for each in self._namesakes(without_footnote(name)) if each.text == without_footnote(each.text)
            ]
        return [each for each in found if squeezed(finest_level(each.text)) == finest] or found

    def _namesakes(self, name: str) -> list[Spelling]:
        """The spellings with the same bare name, except any that is known to lie in another area."""
        wanted = parsed(name)
        found = [each for each in self._bare.get(wanted.bare, ()) if wanted.agrees_with(parsed(each.text))]
        areas = {area for area in higher_levels(name) if area in self._within}
        return [each for each in found if not each.areas or areas <= each.areas | {wanted.bare}]

    @cached_property
    def _within(self) -> dict[str, list[Spelling]]:
        """The spellings, by the bare name of each larger area that they lie in."""
        index = defaultdict(list)
        for each in self.spellings:
            for area in each.areas:
                index[area].append(each)
        return dict(index)

    def _choose(self, name: str, candidates: list[Spelling], matches: Matches) -> None:
        """Record the name's match. Between a district and a total of others that shares its name, the district wins."""
        lowest = [each for each in candidates if each.place not in self._totals] or candidates
        if len(_places(lowest)) > 1:
            matches.unclear[name] = (
                f"could be {quoted(_places(lowest), 4)}. Write it in full, or add a column for its region; or give "
                "those places clearer names with --renames."
            )
        elif lowest:
            matches.found[name] = lowest[0]
            if passed := [place for place in _places(candidates) if place != lowest[0].place]:
                text = f'"{name}" was taken for "{lowest[0].place}", and not for the regional total "{passed[0]}".'
                matches.warnings.append(Remark("district over its region", text))


def _index(spellings: Iterable[Spelling], form: Callable[[str], str]) -> dict[str, list[Spelling]]:
    index = defaultdict(list)
    for each in spellings:
        if key := form(each.text):
            index[key].append(each)
    return dict(index)


def _places(spellings: Iterable[Spelling]) -> list[str]:
    return list(dict.fromkeys(each.place for each in spellings))


def _settle_rival_claims(matches: Matches) -> None:
    """Where the names of two places match one spelling, keep the one that is meant, or mark them as unclear.

    "North / Alder" and "South / Alder" are two places, as are "Alder Region" and "Alder District".
    """
    claims = defaultdict(list)
    for name, spelling in matches.found.items():
        claims[spelling].append(name)
    for spelling, names in claims.items():
        if not any(_are_two_places(name, other) for name in names for other in names):
            continue
        is_region = parsed(spelling.text).level == "region"
        meant = [name for name in names if (parsed(name).level == "region") == is_region] or names
        meant = [name for name in meant if higher_levels(name) & spelling.areas] or meant
        are_rivals = any(_are_two_places(name, other) for name in meant for other in meant)
        for name in names:
            if are_rivals or name not in meant:
                del matches.found[name]
            if are_rivals and name in meant:
                others = quoted((other for other in meant if other != name), 3)
                matches.unclear[name] = (
                    f'could be "{spelling.place}", but so could {others}. Remove the one that is another place, or add '
                    "a column for the region to the counts."
                )


def _are_two_places(name: str, other: str) -> bool:
    first, second = parsed(name), parsed(other)
    lie_apart = higher_levels(name) - higher_levels(other) and higher_levels(other) - higher_levels(name)
    one_is_a_region = (first.level == "region") != (second.level == "region")
    return bool(lie_apart or one_is_a_region or (first.code and second.code and first.code != second.code))


@dataclass(frozen=True)
class KnownPlaces:
    """The places of the counts, against which the names in other files are matched."""

    names: PlaceNames  # with those that --location left out
    wanted: Collection[str]
    complete: bool = True  # else --where filtered the counts, and an unknown name may be one that it left out

    @classmethod
    def of(cls, places: Iterable[str], totals: Collection[str] = ()) -> "KnownPlaces":
        names = PlaceNames(places, totals)
        return cls(names, dict.fromkeys(names.places))

    def grouped_as_in(self, names: Iterable[str]) -> "KnownPlaces":
        return replace(self, names=self.names.grouped_as_in(names))

    @property
    def are_unnamed(self) -> bool:
        return self.names.places == [""]
