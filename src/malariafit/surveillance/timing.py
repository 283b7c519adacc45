"""Where a table keeps its periods: in one column, in several, or in its header."""

import re
from collections import Counter
from dataclasses import dataclass

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.calendar.ethiopian import has_ethiopian_mark
from malariafit.surveillance.calendar.joining import joined
from malariafit.surveillance.calendar.month_names import month_named
from malariafit.surveillance.calendar.parsing import parse_periods
from malariafit.surveillance.calendar.part_labels import is_split_year, number_in, year_text
from malariafit.surveillance.calendar.spellings import serial_date, stamp
from malariafit.surveillance.columns import CASES
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.table import Table
from malariafit.surveillance.text import Cell, CellError, folded, is_total, shown, words

PARTS = {
    "year": {"year", "yr", "annee", "ano", "anio", "efy", "fy"},
    "month": {"month", "mois", "mes"},
    "week": {"week", "wk", "epiweek", "isoweek", "semaine", "semana", "se"},
    "quarter": {"quarter", "qtr", "trimestre"},
    "day": {"day", "jour", "dia"},
}
LARGEST = {"year": 99, "month": 13, "week": 53, "quarter": 4, "day": 31}
PERIOD_NAMES = {"period", "periodid", "periodcode", "periodname", "periode", "periodo", "time period", "timedim"}
TIME_WORDS = {"date", "fecha", "data", "time", "start", "end", "begin", "yearmonth", "ym"}.union(
    PERIOD_NAMES, *PARTS.values()
)


@dataclass(frozen=True)
class Heading:
    """A column whose name holds a period, or a `part` of one, and perhaps what is counted."""

    column: int
    time: Cell
    measure: str
    part: str | None = None


def _time_words(table: Table, index: int) -> set[str]:
    """Of "Cases this month" or "Under 5 yr", none: those columns count people."""
    own = words(shown(table.headers[index]) or table.names[index])
    return set() if own & CASES or own & {"<", ">", "under", "over"} else own & TIME_WORDS


def part_of(table: Table, index: int) -> str | None:
    """Which part of a date the column holds, if it holds only a part."""
    cells, name = [cell for cell in table.sample(index) if not is_total(cell, True)], _time_words(table, index)

    def mostly(flags: list[bool]) -> bool:
        return bool(flags) and sum(flags) >= 0.6 * len(flags)

    if mostly([bool(month_named(shown(cell))) for cell in cells]) and (len(set(cells)) > 2 or name):
        return "month"
    if mostly([not re.search(r"\d", shown(c)) and stamp(f"{shown(c)} 2000") is not None for c in cells]) and name:
        return "quarter"  # Jan-Mar
    years = [stamp(year_text(cell)) for cell in cells]
    if name & PARTS["year"] and mostly([found is not None and found.length == 12 for found in years]):
        return (
            "year"
            if name <= PARTS["year"] or not mostly([number_in(c) is not None for c in cells])
            else _small_part(name, cells)
        )
    return _small_part(name, cells)


def _small_part(name: set[str], cells: list[Cell]) -> str | None:
    for part in ("day", "week", "month", "quarter"):
        if (
            name & PARTS[part]
            and cells
            and sum(0 < (number_in(c) or 0) <= LARGEST[part] for c in cells) >= 0.6 * len(cells)
        ):
            return part
    return None


def is_ethiopian(table: Table, options: ReadingOptions, columns: list[int]) -> bool:
    texts = [table.title, *(table.names[i] for i in columns), *(shown(c) for i in columns for c in table.sample(i)[:3])]
    return options.calendar == "ethiopian" or (not options.calendar and has_ethiopian_mark(" ".join(texts)))


def period_cells(table: Table, columns: list[int], options: ReadingOptions) -> tuple[list[Cell], list[str]]:
    """A period cell for each row, and what was assumed."""
    parts = {part_of(table, i) or default: i for i, default in zip(columns, ("year", "month", "day"), strict=False)}
    finer = next((part for part in ("month", "week", "quarter") if part in parts), None)
    titled = set(re.findall(r"\b(?:19|20)\d\d\b", table.title))
    if len(columns) == 1 and not (finer and len(titled) == 1):
        return _single(table, columns[0])
    if finer is None or ("year" not in parts and len(columns) > 1):
        raise MalariafitError(
            f"{table.source}: {quoted(table.names[i] for i in columns)} do not make a period. "
            "Give --period once, or once for the year and once for the month, week or quarter."
        )
    years: list[Cell] = table.column(parts["year"]) if "year" in parts else [min(titled)] * len(table.rows)
    if finer != "month" and "efy" in folded(" ".join(table.names[index] for index in columns)).split():
        raise MalariafitError(
            f"{table.source}: an Ethiopian fiscal {finer} is not a calendar one. Give dates or months."
        )
    try:
        cells, notes = joined(
            list(zip(years, table.column(parts[finer]), strict=True)), finer, is_ethiopian(table, options, columns)
        )
    except MalariafitError as error:
        raise MalariafitError(f"{table.source}: {error}") from None
    notes += [] if "year" in parts else [f"The year {min(titled)} is from the title."]
    if "day" in parts and finer == "month":
        dated = zip(map(stamp, cells), table.column(parts["day"]), cells, strict=True)
        cells = [f"{found.year}-{found.month}-{shown(day)}" if found else cell for found, day, cell in dated]
    return [cell if within != "" else "" for cell, within in zip(cells, table.column(parts[finer]), strict=True)], notes


def _single(table: Table, index: int) -> tuple[list[Cell], list[str]]:
    cells, name = table.column(index), _time_words(table, index)
    distinct, sample = set(cells), set(table.sample(index))
    if (
        len(sample) > 1
        and all(is_split_year(cell) for cell in sample if re.search(r"\d{4}", shown(cell)))
        and any(map(is_split_year, sample))
    ):
        return [year_text(cell) for cell in cells], [
            "Years such as 2018/19 were dated as the first of their two calendar years."
        ]
    mended: dict[Cell, Cell] = {cell: serial_date(cell) if name else cell for cell in distinct}
    if name & PARTS["week"]:
        mended |= {
            c: f"{m[1]}W{m[2]}" for c in distinct if (m := re.fullmatch(r"(?i)(\d{4})[ /_.-]?s?(\d\d)", shown(c)))
        }
    elif part_of(table, index) == "year":
        mended = {cell: year_text(cell) for cell in distinct}
    return [mended[cell] for cell in cells], []


def time_columns(table: Table) -> tuple[list[int], dict[str, int]]:
    """The columns that hold whole periods, and those that hold a part of one."""
    columns = range(len(table.names))
    dated = [index for index in columns if _holds_periods(table, index)]
    named = [index for index in dated if _time_words(table, index) or not table.is_numeric(index)]
    parts = {part: index for index in reversed(columns) if (part := part_of(table, index))}
    # A column of counts can look like years by chance, so an unnamed one is a last resort.
    return named or [index for index in dated if not words(table.names[index]) & CASES][:1], parts


def period_columns(table: Table, options: ReadingOptions) -> tuple[list[int], set[int]]:
    """The columns that give the period, and all that speak of time. Empty where none does."""
    dated, parts = time_columns(table)
    timely = {*dated, *parts.values()}
    if options.period:
        chosen = [table.find(name) for name in options.period]
        return chosen, timely | set(chosen)
    years = [i for i in dated if all((found := stamp(cell)) and found.length == 12 for cell in table.sample(i)[:5])]
    year = parts.get("year", next(iter(years), None))
    finer = next((part for part in ("week", "month", "quarter") if part in parts), None)
    candidates = [[index] for index in dated if index != year or finer is None]
    fiscal = year is not None and candidates and words(table.names[year]) & {"budget", "fiscal", "financial"}
    if finer and year is not None and not fiscal:
        candidates.append([year, parts[finer], *([parts["day"]] if finer == "month" and "day" in parts else [])])
    candidates = candidates or ([[year]] if year is not None else [[parts[finer]]] if finer else [])
    return (_agreed(table, candidates, options) if len(candidates) > 1 else next(iter(candidates), [])), timely


def _holds_periods(table: Table, index: int) -> bool:
    name = _time_words(table, index)
    cells = [serial_date(cell) if name else cell for cell in table.sample(index) if not is_total(cell, True)]
    weekly = re.compile(r"(?i)\d{4}[ /_.-]?s?\d\d") if name & PARTS["week"] else None
    found = [stamp(cell) or is_split_year(cell) or (weekly and weekly.fullmatch(shown(cell))) for cell in cells]
    return bool(cells) and sum(map(bool, found)) >= 0.5 * len(cells)


def _agreed(table: Table, candidates: list[list[int]], options: ReadingOptions) -> list[int]:
    """Exports repeat the period in several spellings, beside dates of entry: take a column that is plainly named,
    else the reading that most of them give."""
    plain = [
        c
        for c in candidates
        if len(c) == 1 and folded(table.names[c[0]]) in PERIOD_NAMES | PARTS["month"] | PARTS["week"]
    ]
    if len(plain) == 1:
        return plain[0]
    columns = [period_cells(table, candidate, options)[0] for candidate in candidates]
    rows = [row for row in range(len(table.rows)) if all(stamp(cells[row]) for cells in columns)]
    readings = {}
    for number, cells in enumerate(columns):
        try:
            periods, _ = parse_periods(
                (cells[r] for r in rows), options, table.names[candidates[number][0]], table.title
            )
        except CellError:
            continue
        spans = {cell: (period.start, period.end) for cell, period in periods.items()}
        readings[number] = tuple(spans[cells[row]] for row in rows)
    varying = {number: reading for number, reading in readings.items() if len(set(reading)) > 1} or readings
    # A year beside the dates only summarises them.
    finer = {n: r for n, r in varying.items() if not any(_summarises(r, other) for other in varying.values())}
    only_years = len(finer) < 2 and all((r[0][1] - r[0][0]).days > 360 for r in finer.values() if r)
    if only_years and len(readings) < len(candidates):  # let the column that failed say why
        return next(candidate for number, candidate in enumerate(candidates) if number not in readings)
    votes = Counter(finer.values()).most_common(2)
    if len(votes) == 1 or votes[0][1] > votes[1][1]:
        return candidates[next(number for number, reading in finer.items() if reading == votes[0][0])]
    names = quoted(" with ".join(table.names[index] for index in candidates[number]) for number in finer)
    raise MalariafitError(f"{table.source}: the period could be {names}, and they disagree. Choose with --period.")


def _summarises(coarse: tuple, fine: tuple) -> bool:
    within = all(a <= d and c <= b for (a, b), (c, d) in zip(coarse, fine, strict=True))
    return within and len(set(coarse)) < len(set(fine))


def headings(table: Table) -> list[Heading]:
    """The columns that are periods; failing that, those that are months, quarters or weeks; else none."""

    def own(columns: list[int], part: str) -> list[Heading]:
        return [
            Heading(i, table.headers[i], table.names[i].removesuffix(shown(table.headers[i])).strip(), part)
            for i in columns
        ]

    def matching(pattern: str) -> list[int]:
        return [index for index, cell in enumerate(table.headers) if re.fullmatch(pattern, shown(cell), re.IGNORECASE)]

    found = [heading for index in range(len(table.names)) if (heading := _heading(table, index))]
    spans = [index for index, cell in enumerate(table.headers) if is_split_year(cell)]
    if len(spans) > 1 and {heading.column for heading in found} <= set(spans):
        return own(spans, "year")
    kinds = Counter((s.kind, s.length) for heading in found if (s := stamp(heading.time)))
    usual = [h for h in found if (s := stamp(h.time)) and (s.kind, s.length) == kinds.most_common(1)[0][0]]
    if len({heading.time for heading in usual}) > 1:
        return usual
    options = [
        ("month", [index for index, cell in enumerate(table.headers) if month_named(shown(cell))]),
        ("quarter", matching(r"(q|t|quarter|trimestre) ?[1-4]")),
        ("week", matching(r"(w|wk|s|week|semaine|semana) ?\d\d?")),
        ({12: "month", 52: "week", 53: "week"}.get(len(numbered := matching(r"\d\d?")), ""), numbered),
    ]
    return next((own(columns, part) for part, columns in options if part and len(columns) > 3), [])


def _heading(table: Table, index: int) -> Heading | None:
    name = table.names[index]
    tokens = [match.span() for match in re.finditer(r"[^\s_]+", name)]
    # The period ends the name, or else starts it; the longest such part counts.
    for size in range(min(len(tokens), 5), 0, -1):
        late, early = tokens[-size][0], tokens[size - 1][1]
        for time, rest in ((name[late:], name[:late]), (name[:early], name[early:])):
            found = stamp(time)
            sure = found and re.search(r"\d{4}|^\w+-\d\d$", time) and not (found.kind == "date" and found.named)
            if found and (sure or not rest):
                return Heading(index, time, rest.strip(" _-,"), "year" if re.fullmatch(r"\d{4}", time) else None)
    return None
