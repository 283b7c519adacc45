"""Which columns hold the place, the counts, the population and the climate."""

from collections.abc import Sequence

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.table import Table
from malariafit.surveillance.text import folded, words

CASES = {"cases", "case", "cas", "casos", "caso"}
NOT_COUNTS = {
    "incidence",
    "incidencia",
    "rate",
    "rates",
    "1000",
    "000",
    "100000",
    "capita",
    "taux",
    "tasa",
    "taxa",
    "prevalence",
    "percent",
}
VALUES = ("numericvalue", "factvaluenumeric", "value")  # of WHO and DHIS2 exports, best first
IDENTIFIERS = {"id", "uid", "code", "codigo", "periodid", "periodcode", "organisationunitid", "organisationunitcode"}
INDICATORS = {"data", "dataelement", "data element", "dataname", "indicator", "indicatorcode"}
PLACES = {
    *("location", "place", "site", "area", "areas", "country", "countries", "region", "province", "zone", "state"),
    *("district", "county", "woreda", "kebele", "ward", "village", "city", "town", "municipality", "facility", "lga"),
    *("pays", "pais", "lieu", "departement", "commune", "ville", "distrito", "provincia", "municipio", "departamento"),
    *("localidad", "regiao", "orgunit", "organisationunitname", "organisation", "organization", "admin1", "admin2"),
    *("spatialdimensionvaluecode", "spatialdim", "spatialdimvaluecode", "sector", "org", "centre", "center", "clinic"),
}
NOT_PLACES = {"parent", "type", "level", "category", "kind", "ownership", "status"}
NOT_WHOLE = {"thousands", "millions", "000", "000s", "tested", "under", "<", ">", "density", "growth", "children"}
# Exact names first, then words within a name.
COVARIATES = {
    "population": ("population", "pop", "poblacion", "populacao", "habitantes", "habitants"),
    "rainfall": ("rainfall", "rain", "precipitation", "precip", "pluie", "lluvia", "chuva", "precipitacion"),
    "temperature": ("mean temperature", "temperature", "temp", "tmean", "temperatura"),
}


def location_columns(table: Table, options: ReadingOptions, taken: set[int], wide: bool = False) -> list[int]:
    if options.location_column:
        return [table.find(name) for name in options.location_column]
    free = [index for index in range(len(table.names)) if index not in taken and table.sample(index)]
    places = [index for index in free if names_places(table, index)]
    texts = [index for index in free if not table.is_numeric(index) and folded(table.names[index]) not in INDICATORS]
    places = places or (texts if wide and len(texts) == 1 else [])
    # The finest level; between equals, the name rather than the code.
    rank = {
        i: (not words(table.names[i]) & IDENTIFIERS or "spatial" in words(table.names[i]), len(set(table.column(i))), i)
        for i in places
    }
    return [max(places, key=rank.__getitem__)] if places else []


def names_places(table: Table, index: int) -> bool:
    name = words(table.names[index])
    quantity = table.is_numeric(index) and not (name <= PLACES or name & IDENTIFIERS)
    return bool(name & PLACES) and not name & NOT_PLACES and not quantity


def covariate_columns(table: Table, options: ReadingOptions, taken: set[int]) -> tuple[dict[str, int], list[str]]:
    """The columns found, and notes on those that could not be chosen."""
    found: dict[str, int] = {}
    notes = []
    for role, names in COVARIATES.items():
        if chosen := getattr(options, f"{role}_column"):
            found |= {role: table.find(chosen)} if table.named(chosen) else {}
            continue
        alike = [i for i, name in enumerate(table.names) if i not in taken and words(name) & set(names)]
        alike = [
            i for i in alike if not words(table.names[i]) & (NOT_COUNTS | NOT_WHOLE | CASES) and table.is_numeric(i)
        ]
        exact = [index for index in alike if folded(table.names[index]) in names]
        if len(exact or alike) == 1:
            found[role] = (exact or alike)[0]
        elif alike:
            notes.append(
                f"The {role} could be {quoted(table.names[i] for i in alike)}: none was used. Give --{role}-column."
            )
    return found, notes


def matching(source: str, names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """For each wanted text, the one name that equals it, else all names that contain it."""
    chosen: list[int] = []
    for text in wanted:
        found = [i for i, name in enumerate(names) if name == text]
        found = found or [i for i, name in enumerate(names) if folded(name) == folded(text)]
        found = found or [i for i, name in enumerate(names) if folded(text) and folded(text) in folded(name)]
        if not found:
            raise MalariafitError(f'{source}: no count column is named or contains "{text}". {nearest(text, names)}')
        if twice := [names[i] for i in found if names.count(names[i]) > 1]:
            raise MalariafitError(f'{source}: two columns are named "{twice[0]}". Rename or remove one.')
        chosen += [index for index in found if index not in chosen]
    return chosen


def the_count(source: str, names: Sequence[str], hint: str = "") -> int:
    """The one name like cases, else the one name there is."""
    like_cases = [i for i, name in enumerate(names) if words(name) & CASES and not words(name) & NOT_COUNTS]
    exact = [index for index in like_cases if folded(names[index]) in (*CASES, "all cases", "disease cases")]
    values = [i for value in VALUES for i, name in enumerate(names) if folded(name) == value][:1]
    # A running total named like cases does not win over a column of new counts beside it.
    running = {index for index, name in enumerate(names) if folded(name).startswith(("cumul", "acumul"))}
    like_cases = like_cases if len(running) == len(names) or not running.issuperset(like_cases) else []
    candidates = exact or like_cases or values or list(range(len(names)))
    if len(candidates) == 1 and not words(names[candidates[0]]) & {"deaths", "deces", "tested", "tests"}:
        return candidates[0]
    if not candidates:
        raise MalariafitError(f"{source}: no column of counts was found. Add one, or name it with --cases.")
    raise MalariafitError(
        f"{source}: the counts could be in {quoted((names[i] for i in candidates), 8)}. Choose with --cases{hint}."
    )
