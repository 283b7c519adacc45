"""Which columns name the place."""

import re

from malariafit.reading.layout.table import Table
from malariafit.reading.layout.vocabulary import IDENTIFIERS, INDICATORS, PLACE_CODES
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import PlaceNames
from malariafit.reading.text import folded, shown, words

PLACES = {
    *("location", "place", "site", "area", "areas", "country", "countries", "region", "province", "zone", "state"),
    *("district", "county", "woreda", "kebele", "ward", "village", "city", "town", "municipality", "facility", "lga"),
    *("pays", "pais", "lieu", "departement", "commune", "ville", "distrito", "provincia", "municipio", "departamento"),
    *("localidad", "regiao", "orgunit", "organisationunitname", "organisation", "organization", "ouname"),
    *("spatialdimensionvaluecode", "spatialdim", "spatialdimvaluecode", "sector", "org", "centre", "center", "clinic"),
    *("subcounty", "parish", "chiefdom", "prefecture", "cercle", "upazila", "wereda", "governorate", "districts"),
    *PLACE_CODES,
}
_LEVEL = re.compile(r"\b(?:adm(?:in)?|orgunitlevel|name) ?(\d)\b")  # adm2, ADM2_EN, orgunitlevel3 or GADM's NAME_2
_HIGHEST = [{"country", "pays", "pais"}, {"region", "regiao", "province", "provincia", "state"}]
_UNNUMBERED = 10  # as a level: beside numbered ones, "organisationunitname" is the row's own
_ABOUT_PLACES = {"parent", "type", "level", "category", "kind", "ownership", "status", "description"}


def place_columns(table: Table, options: ReadingOptions, taken: set[int], row_per_place: bool = False) -> list[int]:
    """The columns of places that the options name, or else the finest level that the table has.

    Where each row is a place, columns of text with no heading name it, or else the only one, whatever its heading.
    """
    if options.location_column:
        return [table.find(name) for name in options.location_column]
    free = [column for column in table.columns_except(taken) if table.is_filled(column)]
    candidates = [column for column in free if names_places(table, column)]
    unnamed = [column for column in free if not table.names[column] and _holds_labels(table, column)]
    if row_per_place and unnamed and all(words(table.names[column]) & IDENTIFIERS for column in candidates):
        return unnamed
    if candidates:
        return [max(candidates, key=lambda column: _fitness(table, column))]
    texts = [column for column in free if row_per_place and _holds_labels(table, column)]
    return texts if len(texts) == 1 else []


def names_places(table: Table, column: int) -> bool:
    """A column such as "District" or "Facility code", but not "Facility type" or a numeric "District population"."""
    name = words(table.names[column])
    if not is_heading_of_places(table.names[column]):
        return False
    may_be_numbered = name <= PLACES or bool(name & IDENTIFIERS or _LEVEL.fullmatch(folded(table.names[column])))
    return may_be_numbered or not table.is_numeric(column)


def is_heading_of_places(heading: str) -> bool:
    terms = words(heading)
    return bool(terms & PLACES or _LEVEL.search(folded(heading))) and not terms & _ABOUT_PLACES


def holds_codes(table: Table, column: int) -> bool:
    return bool(words(table.names[column]) & IDENTIFIERS)


def column_naming(table: Table, names: PlaceNames, free: list[int]) -> int | None:
    """In a file beside the counts, the column that names the most of their places. A tie goes to the finer level."""
    texts = [column for column in free if table.is_text(column) or names_places(table, column)]
    named = {}
    for column in texts:
        cells = {shown(cell) for cell in table.cells(column) if cell != ""}
        named[column] = len({place for cell in cells for place in names.called(cell)})
    candidates = [column for column in texts if named[column] or names_places(table, column)]
    return max(candidates, key=lambda column: (named[column], *_fitness(table, column)), default=None)


def larger_areas(table: Table, column: int) -> list[int]:
    """The other columns that name places, and have no more of them than this one: its regions, or its country."""
    finest = _fitness(table, column)
    others = (other for other in table.columns_except([column]) if names_places(table, other))
    return [other for other in others if not holds_codes(table, other) and _fitness(table, other)[1:] < finest[1:]]


def _holds_labels(table: Table, column: int) -> bool:
    return not table.is_numeric(column) and folded(table.names[column]) not in INDICATORS


def _fitness(table: Table, column: int) -> tuple[bool, int, int, int]:
    """A name beats a code; then more places beat fewer; then the finer level, or else the later column, wins."""
    heading = table.names[column]
    is_code = holds_codes(table, column) and "spatial" not in words(heading)  # WHO's only names are such codes
    return not is_code, len(set(table.cells(column))), _level(heading), column


def _level(heading: str) -> int:
    """0 for a country, 1 for a region, and so on."""
    if numbered := _LEVEL.search(folded(heading)):
        return int(numbered[1])
    return next((level for level, names in enumerate(_HIGHEST) if words(heading) & names), _UNNUMBERED)
