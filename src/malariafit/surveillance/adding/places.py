"""The records of all files, by place and period."""

import unicodedata
from functools import lru_cache
from typing import NamedTuple

from malariafit.errors import MalariafitError, nearest
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.layout.interpretation import Interpretation, Record, finest_level
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import Cell, folded, without_footnote

MOST_PLACES = 20_000


class Entry(NamedTuple):
    record: Record
    origin: Interpretation

    @property
    def cells(self) -> list[Cell]:
        return self.origin.table.rows[self.record.row]

    @property
    def row(self) -> str:
        return f"row {self.origin.table.row_labels[self.record.row]}"


Entries = dict[Period, list[Entry]]  # of one place


def entries_by_place(tables: list[Interpretation], options: ReadingOptions, source: str) -> dict[str, Entries]:
    """The entries of each place that the options keep. Names that differ only in case are one place."""
    places: dict[str, Entries] = {}
    first_spellings: dict[str, str] = {}
    for understood in tables:
        for record in understood.records:
            name = first_spellings.setdefault(_one_spelling(record.location), record.location)
            places.setdefault(name, {}).setdefault(record.period, []).append(Entry(record, understood))
        if len(places) > MOST_PLACES:
            raise MalariafitError(
                f"{source}: has over {MOST_PLACES:,} places. Check --location-column, or split the file."
            )
    if not any(record.is_counted for understood in tables for record in understood.records):
        broken = [warning for understood in tables for warning in understood.warnings]
        raise MalariafitError(" ".join([f"{source}: holds no counts. Check --cases, --location and --where.", *broken]))
    _check_one_grid(places, source)

    if not options.location:
        return places
    if any(understood.place_columns for understood in tables):
        return _wanted(places, options.location, source)
    if list(places) == [""]:
        tables[0].note("The file names no place, so all of it is taken to be the one given.")
        return {options.location[0]: places[""]}
    return places  # they were columns, and only the wanted ones were read


@lru_cache(maxsize=2**16)
def _one_spelling(name: str) -> str:
    """The same whatever its case, the width of its letters, or a full stop after it."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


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
    alike = [name for name in names if key in (folded(name), folded(finest_level(name)))]
    footnoted = [name for name in names if key == folded(without_footnote(finest_level(name)))]
    return alike or (footnoted if len(footnoted) == 1 else [])
