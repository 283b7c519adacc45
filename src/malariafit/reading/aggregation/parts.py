"""Splitting one place's rows into the parts that may be added: each a series of its own, such as a facility's."""

from collections import Counter
from collections.abc import Iterable, Iterator
from math import gcd
from typing import NamedTuple

from malariafit.errors import MalariafitError
from malariafit.reading.aggregation import refusals
from malariafit.reading.aggregation.labels import Label
from malariafit.reading.aggregation.places import Entries, SourcedRecord
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.line_lists import ADVICE
from malariafit.reading.layout.row_selection import columns_chosen
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import shown

_FEWEST_TO_JUDGE = 4  # periods, to tell what is usual
_FEWEST_CASES = 8  # rows that each count 1; fewer may be counts
_REGULAR = 0.75  # of the periods have the usual number of rows; fewer, and the rows are reports of events

Key = tuple[str, ...]
Slots = dict[tuple[Key, Period], list[SourcedRecord]]


class Parts(NamedTuple):
    entries: dict[Key, dict[Period, SourcedRecord]]
    repeats: list[SourcedRecord]  # that were left out
    are_events: bool  # then a part is no series, but only the first, second or third row of each period


class Habits(NamedTuple):
    """The nature of rows that no label tells apart. A place with few cases cannot show it, but its file can."""

    are_events: bool  # each is a report of its own, and their number changes from period to period
    are_parts: bool  # each period has several, which mostly differ

    @classmethod
    def of(cls, places: Iterable[Slots], options: ReadingOptions) -> "Habits":
        rows = [alike for slots in places for alike in slots.values()]
        differing = sum(len(set(map(_figures, alike))) > 1 for alike in rows if len(alike) > 1)
        return cls(_are_events(rows, options), differing > len(rows) / 2)


def slots_of(entries: Entries, labels: dict[int, list[Label]]) -> Slots:
    """The rows that share their labels and their period."""
    slots: Slots = {}
    for period, together in entries.items():
        for entry in together:
            key = tuple(shown(entry.cells[label.column]) for label in labels.get(id(entry.origin), ()))
            slots.setdefault((key, period), []).append(entry)
    return slots


def parts_of(slots: Slots, labels: dict[int, list[Label]], options: ReadingOptions, in_the_file: Habits) -> Parts:
    in_the_place = Habits.of([slots], options)
    are_events = in_the_place.are_events or in_the_file.are_events
    repeats = [] if are_events else list(_removed_repeats(slots, in_the_place.are_parts, in_the_file.are_parts))
    _check_may_be_added(slots, labels, options, are_events)

    parts: dict[Key, dict[Period, SourcedRecord]] = {}
    for (key, period), alike in slots.items():
        for number, entry in enumerate(alike):
            parts.setdefault((*key, f"row {number + 1} of each period" if number else ""), {})[period] = entry
    return Parts(parts, repeats, are_events)


def _are_events(slots: list[list[SourcedRecord]], options: ReadingOptions) -> bool:
    """Whether the rows all count one case, or their number changes from period to period."""
    if options.line_list:
        return True
    sizes = Counter(map(len, slots))
    if len(slots) < _FEWEST_TO_JUDGE or max(sizes) == 1:
        return False
    if all(entry.record.cases == 1 for alike in slots for entry in alike):
        return True
    distinct = Counter(len({_figures(entry) for entry in alike}) for alike in slots)
    return len(sizes) > 2 and max(distinct.values()) < _REGULAR * len(slots) > max(sizes.values())


def _figures(entry: SourcedRecord) -> tuple[object, ...]:
    return entry.record.cases, *entry.record.parts


def _removed_repeats(slots: Slots, has_parts: bool, others_have: bool) -> Iterator[SourcedRecord]:
    """Remove and yield copies of rows. Where periods usually have several unlabelled rows, two may match by chance."""
    copies = {slot: Counter(map(_figures, alike)) for slot, alike in slots.items() if len(alike) > 1}
    times_over = gcd(*(count for tally in copies.values() for count in tally.values())) if has_parts else 1
    has_unlabelled_parts = has_parts or others_have
    for slot, of_slot in copies.items():
        wanted = {figures: count // times_over if has_unlabelled_parts else 1 for figures, count in of_slot.items()}
        kept = []
        for entry in slots[slot]:
            wanted[_figures(entry)] -= 1
            if wanted[_figures(entry)] >= 0:
                kept.append(entry)
            else:
                yield entry
        slots[slot] = kept


def _check_may_be_added(
    slots: Slots, labels: dict[int, list[Label]], options: ReadingOptions, are_events: bool
) -> None:
    by_period: Entries = {}
    for (_, period), alike in slots.items():
        by_period.setdefault(period, []).extend(alike)
    crowded = next((together for together in by_period.values() if len(together) > 1), None)
    if not crowded:
        return
    first, second = crowded[:2]
    differing = labels.get(id(first.origin), [])
    chosen = columns_chosen(first.origin.table, options.where)
    if mixed := [label for label in differing if label.mixes_measures and label.column not in chosen]:
        raise refusals.unlike_things(first, second, differing, mixed[0])
    if options.line_list:
        return
    first_counts = {alike[0].record.cases for alike in slots.values()}
    are_ones = sum(map(len, slots.values())) >= _FEWEST_CASES and first_counts == {1}
    if (are_events and not first.origin.said_cases) or (are_ones and not options.sum_rows):
        raise MalariafitError(f"{refusals.both_rows(first, second)}. {ADVICE}")
    if not are_events:
        _check_no_stray_row(slots, options)
    added_on_purpose = chosen if options.sum_rows else set()
    if repeating := [label for label in differing if label.repeats_cases and label.column not in added_on_purpose]:
        raise refusals.rivals(first, second, differing, repeating[0])
    if not options.sum_rows:
        if differing:
            raise refusals.parts_or_places(first, second, differing)
        raise refusals.unlabelled(first, second, are_events)


def _check_no_stray_row(slots: Slots, options: ReadingOptions) -> None:
    """Refuse an extra row, such as a correction beside what it corrects, or the overlap of two files."""
    usual, _ = Counter(map(len, slots.values())).most_common(1)[0]
    for alike in slots.values():
        first, last = alike[0], alike[-1]
        if first.record.location != last.record.location:
            if not options.sum_rows:
                raise refusals.two_spellings(first, last)
        elif len(alike) > usual and len(slots) >= _FEWEST_TO_JUDGE:
            raise refusals.conflict(first, last)
