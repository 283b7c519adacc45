"""Which columns of a long table hold the counts, and whether each is a place of its own."""

import re
from os.path import commonprefix

from malariafit.errors import MalariafitError, nearest
from malariafit.reading.layout.count_names import matching, the_count
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.named_totals import Roles, are_sums
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.vocabulary import CASES, IDENTIFIERS
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import PlaceNames, Spelling
from malariafit.reading.text import Cell, folded, is_total, words

_MEASURE_WORDS = {*CASES, "malaria"}
_OF_A_PERSON = {"age", "edad", "idade", "weight", "poids", "peso", "parasitaemia", "parasitemia", "sex", "phone"}
_UNITS = {"in", "en", "years", "yrs", "year", "months", "ans", "anos", "kg", "patient", "group"}
_MOST_SHARED_WORDS = 2  # that the names of places may start with, as "San Juan" does
_PLACES_HINT = "; if each is a place, give --locations-as-columns or --location NAME"


def count_columns(understood: Interpretation, free: list[int]) -> dict[str, list[int]]:
    """The columns to add up: under "" for the rows' own places, or under each place that has a column."""
    table, options = understood.table, understood.options
    if options.cases:
        columns = _asked_for(table, free, options.cases)
    else:
        columns = [column for column in free if _could_hold_counts(table, column, options)]

    if options.line_list and not options.cases:
        columns = [column for column in columns if folded(table.names[column]) in CASES | {"number of cases"}][:1]
        if not columns:
            return {"": []}
    if _are_places(understood, columns):
        by_place = _by_place(understood, columns)
        understood.note("Each count column was read as a place.")
        understood.said_cases = True
        return {place: [column] for place, column in by_place.items()}

    if not options.cases:
        hint = "" if understood.place_columns else _PLACES_HINT
        chosen, doubts = the_count(table.source, table.names_of(columns), hint)
        columns = [columns[chosen]]
        understood.warnings += doubts
    understood.take_as_counts(table.names_of(columns))
    return {"": columns}


def _asked_for(table: Table, free: list[int], texts: list[str]) -> list[int]:
    """The columns that --cases selects. A text that names one column selects it even if it seemed to be no count."""
    eligible = set(free)
    wanted = []
    for text in texts:
        named = table.named(text)
        if len(named) == 1:
            eligible.add(named[0])
            wanted.append(table.name(named[0]))
        else:
            wanted.append(text)
    columns = sorted(eligible)
    return [columns[index] for index in matching(table.source, table.names_of(columns), wanted)]


def _could_hold_counts(table: Table, column: int, options: ReadingOptions) -> bool:
    """A named column, other than of codes, that holds numbers, says "cases", or is a place that never reported."""
    name = table.names[column]
    if not name or words(name) & IDENTIFIERS or _describes_a_person(name):
        return False
    if words(name) & CASES or table.is_numeric(column):
        return True
    return options.locations_as_columns and not table.is_filled(column) and "description" not in folded(name)


def _describes_a_person(name: str) -> bool:
    """True of "Age" or "Age in years", but not of "Age 5-14", which counts people."""
    terms = set(folded(name).split())
    return bool(terms & _OF_A_PERSON) and terms <= _OF_A_PERSON | _UNITS


def _are_places(understood: Interpretation, columns: list[int]) -> bool:
    """Whether each count column is a place: by option, or because --location has no column of places to look in."""
    table, options = understood.table, understood.options
    if options.locations_as_columns:
        return True
    if not options.location or understood.place_columns or len(columns) < 2:
        return False
    return not options.cases or bool(_columns_for(options.location[0], table, _place_names(table, columns)))


def _place_names(table: Table, columns: list[int]) -> dict[int, str]:
    """The columns' names, less a shared start that says what is counted: North for "RDT cases North"."""
    filled = [column for column in columns if table.is_filled(column)]
    shared = re.sub(r"[^ _]*$", "", commonprefix(table.names_of(filled)))
    is_measure = words(shared) & _MEASURE_WORDS or len(shared.split()) > _MOST_SHARED_WORDS
    prefix = shared if is_measure else ""
    return {column: table.name(column).removeprefix(prefix).strip() for column in columns}


def _columns_for(place: str, table: Table, names: dict[int, str]) -> set[int]:
    """The columns that have this name, with or without the shared start."""
    spellings = [Spelling(text, str(column)) for column, name in names.items() for text in (name, table.name(column))]
    return set(map(int, PlaceNames(spellings).called(place)))


def _total_columns(table: Table, names: dict[int, str]) -> set[int]:
    """The columns that are named as totals and add up, judged as the rows of the transposed table."""
    labelled = {at: 0 for at, name in enumerate(names.values()) if is_total(name)}
    turned: list[list[Cell]] = [[name, *table.cells(column)] for column, name in names.items()] if labelled else []
    periods = list(range(1, len(table.rows) + 1))
    verdicts = are_sums(turned, labelled, Roles(set(), {0}, {0}, periods, set(periods)))
    return {column for at, column in enumerate(names) if verdicts.get(at)}


def _by_place(understood: Interpretation, columns: list[int]) -> dict[str, int]:
    """The column of each wanted place, or else of every place but the totals."""
    table, wanted = understood.table, understood.options.location
    names = _place_names(table, columns)
    understood.spellings = [Spelling(name, name) for name in names.values()]
    kept = set() if wanted else names.keys() - _total_columns(table, names)
    for place in wanted:
        if not (found := _columns_for(place, table, names)):
            raise MalariafitError(f'{table.source}: there is no column for "{place}". {nearest(place, names.values())}')
        kept |= found
    by_place: dict[str, int] = {}
    for column, name in names.items():
        if column not in kept:
            continue
        if name in by_place:
            raise MalariafitError(
                f'{table.source}: columns {by_place[name] + 1} and {column + 1} are both "{name}". '
                "Rename one, or choose other places with --location."
            )
        by_place[name] = column
    return by_place
