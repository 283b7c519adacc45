"""The records of all files, by place and period."""

from collections import defaultdict
from typing import NamedTuple

from malariafit.errors import MalariafitError, listed
from malariafit.reading.account import SUPERSEDED
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.interpretation import CountRecord, Interpretation
from malariafit.reading.place_spellings import in_one_case, squeezed, without_footnote
from malariafit.reading.text import Cell

MOST_PLACES = 20_000


class SourcedRecord(NamedTuple):
    record: CountRecord
    origin: Interpretation

    @property
    def cells(self) -> list[Cell]:
        return self.origin.table.rows[self.record.row]

    @property
    def row(self) -> str:
        return f"row {self.origin.table.row_labels[self.record.row]}"


Entries = dict[Period, list[SourcedRecord]]  # of one place


def one_name_each(tables: list[Interpretation]) -> dict[str, str]:
    """The name of the place that each location in the tables stands for.

    Spellings that differ in case are one place. So are those that differ in accents or spacing, unless both have a
    count for one period: in Vietnamese, accents alone tell places apart.
    """
    counted: dict[str, set[Period]] = {each.place: set() for table in tables for each in table.spellings}
    for record in (record for understood in tables for record in understood.records):
        with_counts = counted.setdefault(record.location, set())
        if record.is_counted:
            with_counts.add(record.period)
    first_spellings: dict[str, str] = {}
    names = {location: first_spellings.setdefault(in_one_case(location), location) for location in counted}

    alike = defaultdict(list)
    for location in counted:
        alike[squeezed(location)].append(location)
    joined = []
    for first, *others in alike.values():
        periods = [counted[location] for location in (first, *others)]
        respelled = [other for other in others if names[other] != first]
        if respelled and sum(map(len, periods)) == len(set().union(*periods)) and all(periods):
            names |= dict.fromkeys(others, first)
            joined += [f'"{other}" as "{first}"' for other in respelled]
    if joined:
        tables[0].note(f"A name's spelling changes, and was read as one place: {listed(joined)}.")

    if unmarked := _without_footnotes(set(names.values())):
        tables[0].note(f"Footnote marks were dropped from names: {listed(sorted(unmarked))}.")
    return {location: unmarked.get(name, name) for location, name in names.items()}


def _without_footnotes(names: set[str]) -> dict[str, str]:
    """Botswana for "Botswana2", among names of which some have no such mark. "Site1" beside "Site2" stays."""
    bare = defaultdict(list)
    for name in names:
        bare[without_footnote(name)].append(name)
    marked = {variants[0]: name for name, variants in bare.items() if len(variants) == 1 and variants[0] != name}
    return marked if names & bare.keys() else {}


def leave_out_superseded(exports: list[list[Interpretation]], names: dict[str, str]) -> None:
    """Keep each place's period only from the last of the exports that has a count for it."""

    def key(record: CountRecord) -> tuple[str | None, Period]:
        return names.get(record.location), record.period

    tables = [(number, table) for number, export in enumerate(exports) for table in export]
    records = [(number, table, record) for number, table in tables for record in table.records]
    sources = {key(record): number for number, _, record in records if record.is_counted}
    for number, table, record in records:
        if sources.setdefault(key(record), number) != number:
            table.left_out[record.row, record.period] = SUPERSEDED


def entries_by_place(tables: list[Interpretation], names: dict[str, str], source: str) -> dict[str, Entries]:
    """The kept records by place and period, for the locations that are in `names`."""
    places: dict[str, Entries] = {}
    for understood in tables:
        for record in (record for record in understood.kept if record.location in names):
            entries = places.setdefault(names[record.location], {})
            entries.setdefault(record.period, []).append(SourcedRecord(record, understood))
        if len(places) > MOST_PLACES:
            raise MalariafitError(
                f"{source}: has over {MOST_PLACES:,} places. Check --location-column, or split the file."
            )
    if not any(record.is_counted for understood in tables for record in understood.records):
        broken = [warning for understood in tables for warning in understood.warnings]
        raise MalariafitError(" ".join([f"{source}: holds no counts. Check --cases, --location and --where.", *broken]))
    _check_one_grid(places, source)
    return places


def _check_one_grid(places: dict[str, Entries], source: str) -> None:
    examples = {period.grid: period for entries in places.values() for period in entries}
    if len(examples) > 1:
        kinds = " and ".join(f"a {period.cadence} from {period.start}" for period in examples.values())
        raise MalariafitError(
            f"{source}: the periods do not line up ({kinds}). Use files with the same kind of period."
        )
