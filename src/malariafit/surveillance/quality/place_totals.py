"""Places that seem to be totals of other places in the same file."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from malariafit.surveillance.layout.interpretation import Interpretation
from malariafit.surveillance.layout.place_columns import PLACES
from malariafit.surveillance.series import Series
from malariafit.surveillance.text import folded, shown, words

_FEWEST_PLACES = 3  # a total and two parts
_LARGE_AREA = re.compile(r"(all|national|global|world|overall)\b.*|.*\b(zone|region|province)")
_PLACES_PER_TOTAL = 3  # where a third of the places are called "region", regions are what the file lists


def total_places(all_series: Sequence[Series], tables: Iterable[Interpretation]) -> set[str]:
    """Those that the counts, the names or the tables' other columns show to be totals."""
    if len(all_series) < _FEWEST_PLACES:
        return set()
    cases = {series.location: float(np.nansum(series.counts)) for series in all_series}
    totals = _sums_of_the_rest(cases) | _named_as_large_areas(list(cases))
    for understood in tables:
        totals |= _marked_as_higher(understood) & cases.keys()
    return totals


def _sums_of_the_rest(cases: dict[str, float]) -> set[str]:
    """A place with as many cases as all the others together."""
    whole = sum(cases.values())
    return {place for place, own in cases.items() if own and 2 * own == whole}


def _named_as_large_areas(places: list[str]) -> set[str]:
    """A few such as "National" or "Northern Zone", among many that are not."""
    named = {place for place in places if _LARGE_AREA.fullmatch(folded(place))}
    return named if len(named) < len(places) / _PLACES_PER_TOTAL else set()


def _marked_as_higher(understood: Interpretation) -> set[str]:
    """Places that the file puts above others: not of the usual kind, or named in a column of parents."""
    if not understood.place_columns:
        return set()
    table, places = understood.table, understood.locations()
    higher: set[str] = set()
    for column, name in enumerate(table.names):
        if folded(name) == "spatialdimension":  # WHO's column for COUNTRY, REGION or GLOBAL
            kinds = zip(places, table.cells(column), strict=True)
            higher |= {place for place, kind in kinds if kind != "COUNTRY"}
        elif column not in understood.place_columns and _could_name_parents(name):
            higher |= _own_parents(places, map(shown, table.cells(column)))
    return higher


def _could_name_parents(name: str) -> bool:
    """A column such as "Region", or DHIS2's "orgunitlevel2"."""
    return bool(words(name) & PLACES) or folded(name).startswith("orgunitlevel")


def _own_parents(places: list[str], parents: Iterable[str]) -> set[str]:
    """North, where the rows have both North under North and Soma under North."""
    pairs = set(zip(places, parents, strict=True))
    above_others = {parent for place, parent in pairs if place != parent}
    return {parent for parent in above_others if (parent, parent) in pairs}
