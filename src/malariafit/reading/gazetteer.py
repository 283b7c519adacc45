"""The places of the counts: what each is called there, what --renames makes of it, and whether --location wants it."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from malariafit.errors import Faults, MalariafitError, nearest, quoted
from malariafit.reading.aggregation.places import one_name_each
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces, PlaceNames, Spelling
from malariafit.reading.renames import read_renames
from malariafit.reading.series import Series
from malariafit.remarks import Remark


class Gazetteer:
    """A table's `location` has one `name`, however it is spelled. Names that --renames joins make one `place`."""

    def __init__(self, tables: list[Interpretation], options: ReadingOptions, source: str) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        names = one_name_each(tables)
        self._is_complete = not options.where
        if list(names) == [""] and options.location:
            self.notes.append("The file names no place, so all of it is taken to be the one given.")
            names, self._is_complete = {"": options.location[0]}, False
        self.in_the_counts = {location: Spelling(name, name) for location, name in names.items()}

        stated = [replace(each, place=names[each.place]) for table in tables for each in table.spellings]
        areas = {each.place: each.within for each in stated if each.within}
        spellings = [*stated, *(Spelling(name, name, areas.get(name, frozenset())) for name in names.values())]
        self._spellings = list(dict.fromkeys(spellings))
        self.renames = read_renames(Path(options.renames), PlaceNames(self._spellings)) if options.renames else None
        self.renamed = self.renames.names if self.renames else {}
        if self.renames:
            self.notes += self.renames.form.notes
            self.warnings += self.renames.form.warnings

        places_are_rows = any(table.place_columns for table in tables) or bool(self.renames)
        wanted = self._chosen(options.location, source) if options.location and places_are_rows else None
        self.wanted_names = {
            location: name
            for location, name in names.items()
            if wanted is None or self.renamed.get(name, name) in wanted
        }
        self._order = {place: position for position, place in enumerate(wanted or ())}

    def in_order(self, all_series: list[Series]) -> list[Series]:
        """The series in the order of --location, or else in that of the file."""
        return sorted(all_series, key=lambda series: self._order.get(series.location, 0))

    def _names(self, totals: Collection[str] = (), parts: Collection[str] = ()) -> PlaceNames:
        spellings = [
            replace(each, place=self.renamed.get(each.place, each.place), is_part=each.place in parts)
            for each in self._spellings
        ]
        counted = {each.place for each in self._spellings}
        only_in_renames = [Spelling(name, place) for name, place in self.renamed.items() if name not in counted]
        made_up = [Spelling(place, place) for place in set(self.renamed.values()) - self.renamed.keys()]
        return PlaceNames([*spellings, *only_in_renames, *made_up], totals)

    def _chosen(self, texts: list[str], source: str) -> list[str]:
        names, chosen, faults = self._names(), list[str](), Faults()
        for text in texts:
            if not (found := names.called(text)):
                faults.add(MalariafitError(f'{source}: there is no place "{text}". {nearest(text, names.places)}'))
            chosen += found
        faults.raise_any()
        for text in texts:
            if others := [place for place in names.alike(text) if place not in chosen]:
                doubt = f'"{text}" was taken as it is written, but the file also has {quoted(others, 4)}.'
                self.warnings.append(Remark("like names", f"{doubt} One may be a region, and the other its district."))
        return list(dict.fromkeys(chosen))

    def known(self, kept: list[str], totals: Collection[str], parts: Collection[str]) -> KnownPlaces:
        """The places for other files. Those `kept` have a series, and `parts` had their counts added to others'."""
        return KnownPlaces(self._names(totals, parts), dict.fromkeys(kept), self._is_complete)
