"""Which of the columns that speak of time give the period.

Exports repeat the period in several spellings, beside dates of entry.
"""

from collections import Counter
from datetime import date

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.calendar.parsing import parse_periods
from malariafit.reading.calendar.spellings import stamp
from malariafit.reading.layout.period_cells import period_cells
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.time_columns import PART_NAMES, PERIOD_NAMES, TimeColumns, time_columns
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import CellError, folded, words

Candidate = tuple[int, ...]  # one column, or the year's and then those of its parts
Timeline = tuple[tuple[date, date], ...]  # the first and last day of each row's period

_PLAIN_NAMES = PERIOD_NAMES | PART_NAMES["month"] | PART_NAMES["week"]
_FISCAL_WORDS = {"budget", "fiscal", "financial"}
_CELLS_CHECKED = 5  # a column's first few show whether it holds years
_ALMOST_A_YEAR = 360  # days


def period_columns(table: Table, options: ReadingOptions) -> tuple[list[int], set[int]]:
    """The columns that give the period, and all that speak of time. Empty where none does."""
    times = time_columns(table)
    if options.period:
        chosen = [table.find(name) for name in options.period]
        return chosen, times.all | set(chosen)
    candidates = _candidates(table, times)
    if not candidates:
        return [], times.all
    named = [each for each in candidates if len(each) == 1 and _has_ethiopian_names(table, each[0])]
    if len(named) == 1 and all(
        each in named or has_ethiopian_twin(table, list(each), set(named[0])) for each in candidates
    ):
        return list(named[0]), times.all
    return list(_best(table, candidates, options)), times.all


def _has_ethiopian_names(table: Table, column: int) -> bool:
    stamps = map(stamp, table.sample(column))
    return any(found and found.ethiopian and found.named for found in stamps)


def has_ethiopian_twin(table: Table, dating: list[int], time_related: set[int]) -> bool:
    """Whether another column names the same years with Ethiopian months, as "Meskerem 2014" does beside 201401."""
    for other in time_related - set(dating):
        if _has_ethiopian_names(table, other):
            pairs = ((stamp(row[dating[0]]), stamp(row[other])) for row in table.rows)
            if all(dated.refusal or abs(dated.year - twin.year) <= 1 for dated, twin in pairs if dated and twin):
                return True
    return False


def _candidates(table: Table, times: TimeColumns) -> list[Candidate]:
    """Each column of whole periods, and the year with its finest part. A part alone is a last resort."""
    year = _year_column(table, times)
    within = _columns_within_year(times)
    single: list[Candidate] = [(column,) for column in times.full_periods]
    if year is None:
        return single if single or not within else [within[:1]]
    if not within:
        return single or [(year,)]
    others = [candidate for candidate in single if candidate != (year,)]
    is_fiscal = words(table.names[year]) & _FISCAL_WORDS
    if others and is_fiscal:  # its months may belong to another calendar year
        return others
    return [*others, (year, *within)]


def _year_column(table: Table, times: TimeColumns) -> int | None:
    if "year" in times.parts:
        return times.parts["year"]
    return next((column for column in times.full_periods if _starts_with_years(table, column)), None)


def _starts_with_years(table: Table, column: int) -> bool:
    stamps = map(stamp, table.sample(column)[:_CELLS_CHECKED])
    return all(found and found.is_year for found in stamps)


def _columns_within_year(times: TimeColumns) -> Candidate:
    """The week; else the month, with its day if there is one; else the quarter."""
    parts = times.parts
    if "week" in parts:
        return (parts["week"],)
    if "month" in parts:
        return tuple(parts[part] for part in ("month", "day") if part in parts)
    return (parts["quarter"],) if "quarter" in parts else ()


def _best(table: Table, candidates: list[Candidate], options: ReadingOptions) -> Candidate:
    """The only candidate; else the only one named plainly, as "Period" is; else the one that most others agree with."""
    if len(candidates) == 1:
        return candidates[0]
    plain = [each for each in candidates if len(each) == 1 and folded(table.names[each[0]]) in _PLAIN_NAMES]
    if len(plain) == 1:
        return plain[0]
    timelines = _timelines(table, candidates, options)
    finest = _finest(timelines)
    unreadable = [candidate for candidate in candidates if candidate not in timelines]
    if unreadable and _leaves_only_years(finest):
        return unreadable[0]  # reading it will say what is wrong with it
    return _majority(table, finest)


def _timelines(table: Table, candidates: list[Candidate], options: ReadingOptions) -> dict[Candidate, Timeline]:
    """What each readable candidate says of the rows in which all of them hold a period."""
    columns = [period_cells(table, list(candidate), options)[0] for candidate in candidates]
    rows = [row for row in zip(*columns, strict=True) if all(map(stamp, row))]
    timelines = {}
    for position, candidate in enumerate(candidates):
        cells = [row[position] for row in rows]
        try:
            periods, _ = parse_periods(cells, options, table.names[candidate[0]], table.title)
        except CellError:
            continue
        spans = {cell: (period.start, period.end) for cell, period in periods.items()}
        timelines[candidate] = tuple(spans[cell] for cell in cells)
    return timelines


def _finest(timelines: dict[Candidate, Timeline]) -> dict[Candidate, Timeline]:
    """The timelines, except those that never change, such as the date of export, or that only summarise another."""
    varying = {candidate: timeline for candidate, timeline in timelines.items() if len(set(timeline)) > 1}
    rivals = varying or timelines
    return {
        candidate: timeline
        for candidate, timeline in rivals.items()
        if not any(_summarises(timeline, other) for other in rivals.values())
    }


def _summarises(coarse: Timeline, fine: Timeline) -> bool:
    """Whether `coarse` has fewer periods, which overlap those of `fine` row by row, as years do beside dates."""
    for (start, end), (fine_start, fine_end) in zip(coarse, fine, strict=True):
        if fine_end < start or end < fine_start:
            return False
    return len(set(coarse)) < len(set(fine))


def _leaves_only_years(finest: dict[Candidate, Timeline]) -> bool:
    """Whether at most one is left, and its periods are years."""
    first_spans = [timeline[0] for timeline in finest.values() if timeline]
    return len(finest) <= 1 and all((end - start).days > _ALMOST_A_YEAR for start, end in first_spans)


def _majority(table: Table, timelines: dict[Candidate, Timeline]) -> Candidate:
    votes = Counter(timelines.values())
    most = max(votes.values())
    winners = [timeline for timeline, count in votes.items() if count == most]
    if len(winners) > 1:
        names = quoted(" with ".join(table.names_of(candidate)) for candidate in timelines)
        raise MalariafitError(f"{table.source}: the period could be {names}, and they disagree. Choose with --period.")
    return next(candidate for candidate, timeline in timelines.items() if timeline == winners[0])
