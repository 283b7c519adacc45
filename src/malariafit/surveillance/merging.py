"""The records of all files, to one entry for each place and period."""

from typing import NamedTuple

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.layout.interpretation import Interpretation, Record, finest_level
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import folded, shown

MOST_PLACES = 20_000


class Entry(NamedTuple):
    record: Record
    origin: Interpretation


Entries = dict[Period, Entry]  # of one place


def entries_by_place(tables: list[Interpretation], options: ReadingOptions, source: str) -> dict[str, Entries]:
    """The entries of each place that the options keep. Names that differ only in case are one place."""
    places: dict[str, Entries] = {}
    first_spellings: dict[str, str] = {}
    for understood in tables:
        for record in understood.records:
            name = first_spellings.setdefault(record.location.casefold(), record.location)
            _add(places.setdefault(name, {}), Entry(record, understood), options.sum_rows)
        if len(places) > MOST_PLACES:
            raise MalariafitError(
                f"{source}: has over {MOST_PLACES:,} places. Check --location-column, or split the file."
            )
    if not any(map(_has_a_count, places.values())):
        raise MalariafitError(f"{source}: holds no counts. Check --cases, --location and --where.")
    _check_one_grid(places, source)

    if not options.location:
        return places
    if any(understood.place_columns for understood in tables):
        return _wanted(places, options.location, source)
    if list(places) == [""]:
        tables[0].note("The file names no place, so all of it is taken to be the one given.")
        return {options.location[0]: places[""]}
    return places  # they were columns, and only the wanted ones were read


def _add(entries: Entries, entry: Entry, sum_rows: bool) -> None:
    period = entry.record.period
    if earlier := entries.get(period):
        if not sum_rows:
            raise _repeat_error(earlier, entry)
        entry.origin.note("Rows with the same place and period were added up.")
        entry = _sum_of(earlier, entry)
    entries[period] = entry


def _sum_of(earlier: Entry, later: Entry) -> Entry:
    counts = [count for count in (earlier.record.cases, later.record.cases) if count is not None]
    cases = sum(counts) if counts else None
    return Entry(later.record._replace(cases=cases), later.origin)


def _has_a_count(entries: Entries) -> bool:
    return any(entry.record.cases is not None for entry in entries.values())


def _check_one_grid(places: dict[str, Entries], source: str) -> None:
    examples = {period.grid: period for entries in places.values() for period in entries}
    if len(examples) > 1:
        kinds = " and ".join(f"a {period.cadence} from {period.start}" for period in examples.values())
        raise MalariafitError(
            f"{source}: the periods do not line up ({kinds}). Use files with the same kind of period."
        )


def _wanted(places: dict[str, Entries], wanted: list[str], source: str) -> dict[str, Entries]:
    kept = {}
    for text in wanted:
        names = _called(text, list(places))
        if not names:
            raise MalariafitError(f'{source}: there is no place "{text}". {nearest(text, places)}')
        for name in names:
            kept[name] = places[name]
    return kept


def _called(text: str, names: list[str]) -> list[str]:
    """The names that are the text but for case; else those like it, as "Ségou" and "Centre / Ségou" are to segou."""
    if exact := [name for name in names if name.casefold() == text.casefold()]:
        return exact
    key = folded(text)
    return [name for name in names if key in (folded(name), folded(finest_level(name)))]


class _Difference(NamedTuple):
    column: str
    first: str
    second: str


def _repeat_error(first: Entry, second: Entry) -> MalariafitError:
    """Two rows for one place and period. Where a column tells them apart, the advice names it."""
    period, location = first.record.period, first.record.location
    problem = f"{_both_rows(first, second)}: both hold the {period.cadence} from {period.start}"
    if location:
        problem += f' for "{location}"'
    differences = _differences(first, second)
    if not differences:
        return MalariafitError(f"{problem}. Remove the repeated one, or add them up with --sum-rows.")

    example = differences[0]
    differing = quoted(difference.column for difference in differences)
    levels = [example.column, *first.origin.table.names_of(first.origin.place_columns)]
    as_places = " ".join(f'--location-column "{level}"' for level in levels)
    return MalariafitError(
        f"{problem}, and differ in {differing} ({quoted([example.first, example.second])}). "
        f"For separate places give {as_places}; "
        f'choose one with --where "{example.column}={example.first}"; or add them up with --sum-rows.'
    )


def _both_rows(first: Entry, second: Entry) -> str:
    start = f"{first.origin.table.source}, {_row(first)}"
    if first.origin is second.origin:
        return f"{start} and {_row(second)}"
    return f"{start} and {second.origin.table.source}, {_row(second)}"


def _row(entry: Entry) -> str:
    return f"row {entry.origin.table.row_labels[entry.record.row]}"


def _differences(first: Entry, second: Entry) -> list[_Difference]:
    """The columns of text in which two rows of one table differ."""
    if first.origin is not second.origin:
        return []
    table = first.origin.table
    one, other = table.rows[first.record.row], table.rows[second.record.row]
    differing = [column for column in table.columns if one[column] != other[column] and not table.is_numeric(column)]
    return [_Difference(table.names[column], shown(one[column]), shown(other[column])) for column in differing]
