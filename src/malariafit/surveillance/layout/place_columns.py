"""Which columns name the place."""

from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.vocabulary import IDENTIFIERS, INDICATORS
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import folded, words

PLACES = {
    *("location", "place", "site", "area", "areas", "country", "countries", "region", "province", "zone", "state"),
    *("district", "county", "woreda", "kebele", "ward", "village", "city", "town", "municipality", "facility", "lga"),
    *("pays", "pais", "lieu", "departement", "commune", "ville", "distrito", "provincia", "municipio", "departamento"),
    *("localidad", "regiao", "orgunit", "organisationunitname", "organisation", "organization", "admin1", "admin2"),
    *("spatialdimensionvaluecode", "spatialdim", "spatialdimvaluecode", "sector", "org", "centre", "center", "clinic"),
}
_ABOUT_PLACES = {"parent", "type", "level", "category", "kind", "ownership", "status", "description"}


def place_columns(table: Table, options: ReadingOptions, taken: set[int], row_per_place: bool = False) -> list[int]:
    """Those that the options name, else the finest level that the table has.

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
    if row_per_place:
        texts = [column for column in free if _holds_labels(table, column)]
        if len(texts) == 1:
            return texts
    return []


def names_places(table: Table, column: int) -> bool:
    """A column such as "District" or "Facility code", but not "Facility type" or a numeric "District population"."""
    name = words(table.names[column])
    if not name & PLACES or name & _ABOUT_PLACES:
        return False
    may_be_numbered = name <= PLACES or bool(name & IDENTIFIERS)
    return may_be_numbered or not table.is_numeric(column)


def _holds_labels(table: Table, column: int) -> bool:
    return not table.is_numeric(column) and folded(table.names[column]) not in INDICATORS


def _fitness(table: Table, column: int) -> tuple[bool, int, int]:
    """A name beats a code; then more places beat fewer; then the later column wins."""
    name = words(table.names[column])
    is_code = bool(name & IDENTIFIERS) and "spatial" not in name  # WHO's only names are in SpatialDimensionValueCode
    return not is_code, len(set(table.cells(column))), column
