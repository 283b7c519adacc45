"""Where a table keeps its periods: in one column, in several, or in its header."""

import re
from collections import Counter
from dataclasses import dataclass

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.months import month_named
from malariafit.surveillance.numbers import CellError, is_number
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.periods import parse_periods
from malariafit.surveillance.stamps import serial_date, stamp
from malariafit.surveillance.table import Table
from malariafit.surveillance.text import Cell, is_total, shown, words

PARTS = {
    "year": {"year", "yr", "annee", "ano", "anio", "an", "efy"},
    "month": {"month", "mois", "mes", "mon"},
    "week": {"week", "wk", "epiweek", "isoweek", "semaine", "semana"},
    "quarter": {"quarter", "qtr", "trimestre"},
    "day": {"day", "jour", "dia"},
}
TIME_WORDS = {"period", "periodid", "periodcode", "periodname", "periode", "periodo", "date", "fecha", "data", "time"}
TIME_WORDS |= {"start", "end", "begin", "yearmonth", "ym", "timedim"}.union(*PARTS.values())


@dataclass(frozen=True)
class Heading:
    """A column whose name holds a period, or a month alone, and perhaps what is counted."""

    column: int
    time: Cell
    measure: str


def part_of(table: Table, index: int) -> str | None:
    """Which part of a date the column holds, if it holds only a part."""
    cells = [cell for cell in table.sample(index) if not is_total(cell)]
    if (
        cells
        and sum(isinstance(c, str) and bool(month_named(c)) for c in cells) >= 0.8 * len(cells)
        and len(set(cells)) > 2
    ):
        return "month"
    small = sum(bool(re.fullmatch(r"[A-Za-z]* ?\d\d?|[^\W\d]+\.?", shown(cell))) for cell in cells) >= 0.8 * len(cells)
    named = [part for part, names in PARTS.items() if words(table.names[index]) & names and small == (part != "year")]
    if small and words(table.names[index]) & PARTS["year"] and not named:
        named = ["year"]  # of two digits
    return named[0] if named and cells else None


def year_text(cell: Cell) -> str:
    """2018 for 2018, 18, 2018.0 or the season 2018/19; any E.C. mark stays."""
    text = re.sub(r"^(\d{4}) ?[/–-] ?\d{2,4}\b|^(\d{4})[.,]0+$", lambda match: match[1] or match[2], shown(cell))
    two_digits = stamp(f"Jan {text:0>2}") if re.fullmatch(r"\d\d?", text) else None
    return str(two_digits.year) if two_digits else text


def joined(year: Cell, part: str, cell: Cell) -> str:
    """One period cell from a year and a month, week or quarter."""
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", shown(cell))
    digits = re.fullmatch(r"[A-Za-z]* ?(\d\d?)", text)
    if digits and part in ("week", "quarter"):
        return f"{part[0]}{digits[1]} {year_text(year)}"
    return f"{digits[1]}/{year_text(year)}" if digits else f"{text} {year_text(year)}"


def period_cells(table: Table, columns: list[int]) -> list[Cell]:
    if len(columns) == 1:
        timely = words(table.names[columns[0]]) & TIME_WORDS
        cells = table.column(columns[0])
        mended = {
            c: year_text(c) if part_of_year else serial_date(c) if timely else c
            for part_of_year in [_short_years(table, columns[0])]
            for c in set(cells)
        }
        return [mended[cell] for cell in cells]
    parts = {
        part_of(table, index) or default: index
        for index, default in zip(columns, ("year", "month", "day"), strict=False)
    }
    finer = next((part for part in ("month", "week", "quarter") if part in parts), None)
    if "year" not in parts or finer is None:
        raise MalariafitError(
            f"{table.source}: {quoted(table.names[i] for i in columns)} do not make a period. "
            "Give --period once, or once for the year and once for the month, week or quarter."
        )
    years, cells = filled_down(table.column(parts["year"])), table.column(parts[finer])
    texts: list[Cell] = [
        cell if is_total(cell) or cell == "" else joined(year, finer, cell)
        for year, cell in zip(years, cells, strict=True)
    ]
    if "day" in parts and finer == "month":
        dated = zip(map(stamp, texts), table.column(parts["day"]), texts, strict=True)
        return [f"{found.year}-{found.month}-{shown(day)}" if found else text for found, day, text in dated]
    return texts


def _short_years(table: Table, index: int) -> bool:
    named = bool(words(table.names[index]) & PARTS["year"])
    return named and all(re.fullmatch(r"\d\d", shown(cell)) for cell in table.sample(index)[:3])


def filled_down(cells: list[Cell]) -> list[Cell]:
    """Merged cells are saved in their first row."""
    last: Cell = ""
    return [last := (cell if cell != "" else last) for cell in cells]


def period_columns(table: Table, options: ReadingOptions) -> tuple[list[int], set[int]]:
    """The columns that give the period, and all that speak of time. Empty where none does."""
    parts = {part: index for index in reversed(range(len(table.names))) if (part := part_of(table, index))}
    dated = [index for index in range(len(table.names)) if _holds_periods(table, index)]
    named = [index for index in dated if words(table.names[index]) & TIME_WORDS or not table.is_numeric(index)]
    # A column of counts can look like years by chance, so an unnamed one is a last resort.
    dated = named or dated[:1]
    timely = {*dated, *parts.values()}
    if options.period:
        chosen = [table.find(name) for name in options.period]
        return chosen, timely | set(chosen)
    year = parts.get("year", next((i for i in dated if table.is_numeric(i)), None))
    candidates = [[index] for index in dated if index != year or len(parts.keys() - {"year"}) == 0]
    fiscal = year is not None and candidates and words(table.names[year]) & {"budget", "fiscal", "financial"}
    if (
        year is not None
        and not fiscal
        and (finer := next((p for p in ("week", "month", "quarter") if p in parts), None))
    ):
        candidates.append([year, parts[finer], *([parts["day"]] if finer == "month" and "day" in parts else [])])
    if not candidates and year is not None:
        candidates = [[year]]
    return (_agreed(table, candidates, options) if len(candidates) > 1 else next(iter(candidates), [])), timely


def _holds_periods(table: Table, index: int) -> bool:
    timely = words(table.names[index]) & TIME_WORDS
    cells = [serial_date(cell) if timely else cell for cell in table.sample(index) if not is_total(cell)]
    return bool(cells) and sum(stamp(cell) is not None for cell in cells) >= 0.6 * len(cells)


def _agreed(table: Table, candidates: list[list[int]], options: ReadingOptions) -> list[int]:
    """Exports repeat the period in several spellings: take the reading that most of them give."""
    columns = [period_cells(table, candidate) for candidate in candidates]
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
    if (
        len(readings) < len(candidates)
        and all((r[0][1] - r[0][0]).days > 360 for r in finer.values() if r)
        and len(finer) < 2
    ):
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
    """The columns that are periods; failing that, those that are months; else none."""
    found = [heading for index in range(len(table.names)) if (heading := _heading(table, index))]
    kinds = Counter((s.kind, s.length) for heading in found if (s := stamp(heading.time)))
    usual = [h for h in found if (s := stamp(h.time)) and (s.kind, s.length) == kinds.most_common(1)[0][0]]
    if len({heading.time for heading in usual}) > 1:
        return usual
    numbered = [i for i, cell in enumerate(table.headers) if is_number(cell) and re.fullmatch(r"\d\d?", shown(cell))]
    months = [i for i, cell in enumerate(table.headers) if isinstance(cell, str) and month_named(cell)]
    months = months if len(months) > 3 else numbered if len(numbered) == 12 else []
    return [Heading(i, table.headers[i], table.names[i].removesuffix(shown(table.headers[i])).strip()) for i in months]


def _heading(table: Table, index: int) -> Heading | None:
    name = table.names[index]
    tokens = [match.span() for match in re.finditer(r"[^\s_]+", name)]
    # The period ends the name, or else starts it; the longest such part counts.
    for size in range(min(len(tokens), 5), 0, -1):
        for time, rest in (
            (name[tokens[-size][0] :], name[: tokens[-size][0]]),
            (name[: tokens[size - 1][1]], name[tokens[size - 1][1] :]),
        ):
            found = stamp(time)
            if found and (
                not rest or (re.search(r"\d{4}|^\w+-\d\d$", time) and not (found.kind == "date" and found.named))
            ):
                return Heading(index, time, rest.strip(" _-,"))
    return None
