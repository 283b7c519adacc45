"""One count for each period of a place, with what was added and left out on the way."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import quoted
from malariafit.reading.account import COPIES, TOTALS
from malariafit.reading.aggregation import refusals
from malariafit.reading.aggregation.hidden_totals import Total, hidden_totals
from malariafit.reading.aggregation.labels import Label, labels_by_table
from malariafit.reading.aggregation.parts import Habits, Key, Parts, parts_of, slots_of
from malariafit.reading.aggregation.places import Entries
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.measures import says_total
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import is_bare_total
from malariafit.remarks import Remark

ROUNDS = 10  # of fitting sizes and levels in turn
AS_GOOD_AS_COMPLETE = 0.99
LEAST_MISSED = 3.0  # cases that a silent part would have had; with fewer, its silence may well be a zero
_MOST_NAMED = 6


@dataclass
class Sums:
    cases: dict[Period, float | None]  # NaN where a cell says "not reported" though blanks are zeros
    completeness: dict[Period, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Grid:
    """The parts of one place: kinds of row, by the columns that are summed."""

    rows: list[Key]
    columns: list[str]
    counts: Array  # (row, column, period); NaN where not reported

    @classmethod
    def of(cls, parts: Parts, periods: list[Period]) -> "_Grid":
        entries = [(row, entry) for row, by_period in enumerate(parts.entries.values()) for entry in by_period.values()]
        origins = {id(origin): origin.part_names if record.parts else [""] for _, (record, origin) in entries}
        columns = list(dict.fromkeys(name for names in origins.values() for name in names))
        column_of, period_of = ({each: index for index, each in enumerate(axis)} for axis in (columns, periods))
        places = {origin: [column_of[name] for name in names] for origin, names in origins.items()}
        counts = np.full((len(parts.entries), len(columns), len(periods)), np.nan)
        for row, (record, origin) in entries:
            counts[row, places[id(origin)], period_of[record.period]] = record.parts or (record.cases,)
        return cls(list(parts.entries), columns, counts)


def added_up(places: dict[str, Entries], options: ReadingOptions) -> dict[str, Sums]:
    """Each place's sums. Rows left out are marked in their tables, so that their populations are left out too."""
    labels = labels_by_table(places.values())
    for of_table in labels.values():
        _note_labels(of_table, places, options)
    slots = {name: slots_of(entries, labels) for name, entries in places.items() if _needs_adding(entries)}
    habits = Habits.of(slots.values(), options)
    return {
        name: _sums(entries, parts_of(slots[name], labels, options, habits), labels, options)
        if name in slots
        else Sums({period: together[0].record.cases for period, together in entries.items()})
        for name, entries in places.items()
    }


def _needs_adding(entries: Entries) -> bool:
    return any(len(together) > 1 or together[0].record.parts for together in entries.values())


def _note_labels(labels: list[Label], places: dict[str, Entries], options: ReadingOptions) -> None:
    if labels and options.sum_rows and not options.line_list:
        over = "; ".join(f'"{label.name}" ({quoted(label.values, _MOST_NAMED)})' for label in labels)
        first = next(iter(next(iter(places.values())).values()))[0]
        first.origin.note(f"Rows with the same place and period were added up, over {over}.")


def _sums(entries: Entries, parts: Parts, labels: dict[int, list[Label]], options: ReadingOptions) -> Sums:
    periods = sorted(entries)
    if parts.are_events:
        return _of_events(entries, options)
    grid = _Grid.of(parts, periods)
    row_totals = hidden_totals(grid.counts.reshape(len(grid.rows), -1), grid.rows)
    rows = _without(row_totals, len(grid.rows))
    _check_no_total_is_left(grid, rows, entries[periods[0]][0].origin, labels)
    column_totals = hidden_totals(grid.counts[rows].swapaxes(0, 1).reshape(len(grid.columns), -1))
    kept = grid.counts[rows][:, _without(column_totals, len(grid.columns))].reshape(-1, len(periods))
    _mark_left_out(parts, {grid.rows[row] for row in rows})

    sums = Sums(_by_period(kept, periods, entries))
    sums.notes += _totals_left_out(row_totals, [_name(key) for key in grid.rows])
    sums.notes += _totals_left_out(column_totals, grid.columns)
    sums.warnings += _totals_without_parts(grid, row_totals, periods)
    if len(rows) > 1 and not any(labels.values()):
        sums.notes.append("Rows with the same place and period were added up.")
    if options.blank != "zero" and len(kept) > 1:
        shares = completeness_of(kept, 365 / ((periods[0].end - periods[0].start).days + 1))
        if (shares < 1).any():
            sums.completeness = dict(zip(periods, shares.round(4).tolist(), strict=True))
            sums.notes.append("Completeness is from which of the added parts reported, each by its usual size.")
    return sums


def _without(totals: list[Total], count: int) -> list[int]:
    return sorted(set(range(count)).difference(*(total.members for total in totals)))


def _check_no_total_is_left(
    grid: _Grid, rows: list[int], origin: Interpretation, labels: dict[int, list[Label]]
) -> None:
    """Refuse a part that is named as a total and is large enough for one: it may hold the others' cases too."""
    for position, label in enumerate(labels.get(id(origin), ())):
        sizes: dict[str, float] = defaultdict(float)
        for row in (row for row in rows if position < len(grid.rows[row])):
            sizes[grid.rows[row][position]] += np.nansum(grid.counts[row])
        others = [value for value in sizes if not says_total(value)]
        for value in (value for value in sizes if others and value not in others):
            if is_bare_total(value) or sizes[value] >= max(sizes[other] for other in others):
                raise refusals.unequal_total(label, value, others)


def _of_events(entries: Entries, options: ReadingOptions) -> Sums:
    sums = Sums({})
    for period, together in entries.items():
        counted = [entry.record.cases or 0 for entry in together if entry.record.is_counted]
        sums.cases[period] = sum(counted) if counted else np.nan
    if not options.line_list:
        sums.notes.append("Rows with the same place and period were added up, as separate reports, even if alike.")
    return sums


def _by_period(counts: Array, periods: list[Period], entries: Entries) -> dict[Period, float | None]:
    """The sum over the parts. A period that none reported is None if all its cells are empty, and else NaN."""
    sums: dict[Period, float | None] = dict(zip(periods, np.nansum(counts, axis=0).tolist(), strict=True))
    for period in (periods[at] for at in np.flatnonzero(~np.isfinite(counts).any(axis=0))):
        sums[period] = None if all(entry.record.cases is None for entry in entries[period]) else np.nan
    return sums


def _mark_left_out(parts: Parts, kept: set[Key]) -> None:
    totals = [entry for key, rows in parts.entries.items() if key not in kept for entry in rows.values()]
    for entries, reason in ((totals, TOTALS), (parts.repeats, COPIES)):
        for record, origin in entries:
            origin.left_out[record.row, record.period] = reason


def _name(key: Key) -> str:
    return ", ".join(dict.fromkeys(filter(None, key))) or "row 1 of each period"


def _totals_left_out(totals: list[Total], names: list[str]) -> Iterator[str]:
    if totals:
        listed = quoted((names[member] for total in totals for member in total.members), _MOST_NAMED)
        miss = max(total.miss for total in totals)
        nearly = f", to within {max(miss, 0.001):.1%}" if miss else ""
        yield Remark("totals left out", f"Left out as totals of what stands beside them{nearly}: {listed}.")


def _totals_without_parts(grid: _Grid, totals: list[Total], periods: list[Period]) -> Iterator[str]:
    for total in totals:
        alone = (grid.counts[total.members] > 0).any(axis=(0, 1)) & np.isnan(grid.counts[total.parts]).all(axis=(0, 1))
        if alone.any():
            name, start = _name(grid.rows[total.members[0]]), periods[alone.argmax()].start
            text = f'A total has a count where its parts have none, and was not used: "{name}", from {start}.'
            yield Remark("total without parts", text)


def completeness_of(counts: Array, per_year: float) -> Array:
    """The share of each period's cases that was reported, weighting parts by size. NaN where no part reported.

    `counts` are (part, period), NaN where not reported.
    """
    reported, values = np.isfinite(counts), np.nan_to_num(counts)
    level = np.ones(counts.shape[1])
    for _ in range(ROUNDS):
        sizes = values.sum(axis=1) / np.maximum(reported @ level, 1e-9)
        level = values.sum(axis=0) / np.maximum(sizes @ reported, 1e-9)
    missed = ~reported & _in_service(reported, per_year) & (np.outer(sizes, level) >= LEAST_MISSED)
    if not (counts == 0).any():  # then a part that has had so few is silent when it has none, as in a tally of cases
        missed &= np.where(reported, counts, np.inf).min(axis=1, keepdims=True) > LEAST_MISSED
    came_in, missing = sizes @ reported, sizes @ missed
    shares = np.divide(came_in, came_in + missing, out=np.ones_like(came_in), where=missing > 0)
    return np.where(reported.any(axis=0), np.where(shares > AS_GOOD_AS_COMPLETE, 1, shares), np.nan)


def _in_service(reported: Array, per_year: float) -> Array:
    """Whether each part is open in each period: from its first report on, unless it ends with over a year's silence."""
    opened = np.maximum.accumulate(reported, axis=1)
    reports_again = np.maximum.accumulate(reported[:, ::-1], axis=1)[:, ::-1]
    closed = (~reports_again).sum(axis=1, keepdims=True) > max(per_year, 1)
    return opened & (reports_again | ~closed)
