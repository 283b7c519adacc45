"""Places that seem to be totals of other places in the same file."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from malariafit.reading.aggregation.hidden_totals import hidden_totals
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.place_columns import is_heading_of_places
from malariafit.reading.series import Series
from malariafit.reading.text import folded, is_bare_total, is_total, shown

_FEWEST_PLACES = 3  # a total and two parts
_LARGE_AREA = re.compile(r"all( \w+s)?|national|global|world|overall|.*\b(zone|region|province)")
_PLACES_PER_TOTAL = 3  # where a third of the places are called "region", regions are what the file lists
_LEAST_PARTS = 2  # of the usual size, in a place that is a total only by its name


def total_places(all_series: Sequence[Series], tables: Iterable[Interpretation]) -> set[str]:
    """The places that the counts or other columns show to be totals, or that are named so and are large enough."""
    totals = _named_as_totals(all_series)
    if len(all_series) < _FEWEST_PLACES:
        return totals
    totals |= _sums_of_others(all_series)
    for understood in tables:
        totals |= _marked_as_higher(understood) & {series.location for series in all_series}
    return totals


def _sums_of_others(all_series: Sequence[Series]) -> set[str]:
    """The places whose counts are the sum of others', at any level."""
    starts = sorted({start for series in all_series for start in series.starts})
    position = {start: index for index, start in enumerate(starts)}
    counts = np.full((len(all_series), len(starts)), np.nan)
    for row, series in zip(counts, all_series, strict=True):
        row[position[series.starts[0]] :][: len(series.cases)] = series.counts
    sums = [total for total in hidden_totals(counts) if len(total.parts) > 1]
    cases = np.nansum(counts, axis=1)
    of_all_the_rest = np.flatnonzero((cases > 0) & (2 * cases == cases.sum())).tolist()
    return {all_series[member].location for member in [*of_all_the_rest, *(m for total in sums for m in total.members)]}


def _named_as_totals(all_series: Sequence[Series]) -> set[str]:
    """Places named like "Total", "National" or "Northern Zone". Their parts may be absent, so no sum need show it."""
    cases = {series.location: np.nansum(series.counts) for series in all_series}
    areas = {place for place in cases if _LARGE_AREA.fullmatch(folded(place))}
    areas = areas if len(areas) < len(cases) / _PLACES_PER_TOTAL else set()
    totals = {place for place in cases if is_total(place)}
    if not (others := [size for place, size in cases.items() if place not in areas and place not in totals]):
        return set()
    usual, largest = np.median(others), max(others)
    large_areas = {place for place in areas if cases[place] >= _LEAST_PARTS * usual}
    return large_areas | {place for place in totals if is_bare_total(place) or cases[place] >= largest}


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
        elif column not in understood.place_columns and is_heading_of_places(name):
            higher |= _own_parents(places, map(shown, table.cells(column)))
    return higher


def _own_parents(places: list[str], parents: Iterable[str]) -> set[str]:
    """Places that are their own parent and another's: North, if both North and Soma are under North."""
    pairs = set(zip(places, parents, strict=True))
    above_others = {parent for place, parent in pairs if place != parent}
    return {parent for parent in above_others if (parent, parent) in pairs}
