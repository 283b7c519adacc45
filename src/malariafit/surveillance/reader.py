"""Users' files to one checked series for each place."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance import oddities
from malariafit.surveillance.calendar.parsing import parse_periods
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.calendar.spellings import stamp
from malariafit.surveillance.covariates import Covariates
from malariafit.surveillance.files.opening import read_sheet
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.layout.any_table import interpret
from malariafit.surveillance.layout.covariate_columns import COVARIATES
from malariafit.surveillance.layout.interpretation import Interpretation, Record
from malariafit.surveillance.layout.place_columns import PLACES
from malariafit.surveillance.layout.table_finding import find_table
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.series import Series
from malariafit.surveillance.text import CellError, folded, shown, words

MOST_PLACES = 20_000
MOST_PERIODS = 20_000  # for one place
MOST_IN_ALL = 10_000_000
Entries = dict[Period, tuple[Record, Interpretation]]


def read_series(*files: str | Path, **options: Any) -> list[Series]:
    """One series for each place in the files, under the reading options of `malariafit read`."""
    return read_files([Path(file) for file in files], Document("reading options", options).validate(ReadingOptions))


def read_files(paths: Sequence[Path], options: ReadingOptions) -> list[Series]:
    sheets = [read_sheet(path, options) for path in paths]
    readings = [interpret(find_table(sheet), options) for sheet in sheets]
    source, covariates = ", ".join(map(str, paths)), Covariates()
    for reading in readings:
        covariates.add(
            reading, [(r.location, r.period, r.row) for r in reading.records] if reading.covariate_columns else []
        )
    if options.covariates:
        covariates.add_file(Path(options.covariates), options)
    for role in COVARIATES:
        if (name := getattr(options, f"{role}_column")) and role not in covariates.values:
            raise MalariafitError(
                f'{source}: there is no filled column "{name}". {nearest(name, readings[0].table.names)}'
            )
    places = _by_place(readings, options, source)
    parts: list[Sheet | Interpretation | Covariates] = [*sheets, *readings, covariates]
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    if (
        sum((max(entries).first - min(entries).first) // min(entries).length for entries in places.values())
        > MOST_IN_ALL
    ):
        raise MalariafitError(
            f"{source}: spans over {MOST_IN_ALL:,} periods in all. Check the dates, or split the file."
        )
    found = [_series(name, entries, notes, source) for name, entries in places.items()]
    found = [series.trimmed() for series in found] if all(reading.ragged for reading in readings) else found
    found = _windowed(_as_new_cases(found, options, source, any(r.said_cumulative for r in readings)), options, source)
    return _completed(found, covariates, options, _parents(readings))


def _by_place(readings: list[Interpretation], options: ReadingOptions, source: str) -> dict[str, Entries]:
    places: dict[str, Entries] = {}
    spellings: dict[str, str] = {}
    for reading in readings:
        for record in reading.records:
            name = spellings.setdefault(record.location.casefold(), record.location)
            entries = places.setdefault(name, {})
            if earlier := entries.get(record.period):
                if not options.sum_rows:
                    raise _repeated(earlier, (record, reading))
                counts = [count for count in (earlier[0].cases, record.cases) if count is not None]
                record = record._replace(cases=sum(counts) if counts else None)
                reading.note("Rows with the same place and period were added up.")
            entries[record.period] = record, reading
        if len(places) > MOST_PLACES:
            raise MalariafitError(
                f"{source}: has over {MOST_PLACES:,} places. Check --location-column, or split the file."
            )
    if not any(record.cases is not None for entries in places.values() for record, _ in entries.values()):
        raise MalariafitError(f"{source}: holds no counts. Check --cases, --location and --where.")
    if len(grids := {period.grid: period for entries in places.values() for period in entries}) > 1:
        kinds = " and ".join(f"a {period.cadence} from {period.start}" for period in grids.values())
        raise MalariafitError(
            f"{source}: the periods do not line up ({kinds}). Use files with the same kind of period."
        )
    if not options.location or not any(reading.place_columns for reading in readings):
        if options.location and list(places) == [""]:
            readings[0].note("The file names no place, so all of it is taken to be the one given.")
            return {options.location[0]: places[""]}
        return places
    chosen: dict[str, Entries] = {}
    for wanted in options.location:
        names = [name for name in places if name.casefold() == wanted.casefold()]
        names = names or [n for n in places if folded(wanted) in (folded(n), folded(n.rpartition(" / ")[2]))]
        if not names:
            raise MalariafitError(f'{source}: there is no place "{wanted}". {nearest(wanted, places)}')
        chosen |= {name: places[name] for name in names}
    return chosen


def _repeated(first: tuple[Record, Interpretation], second: tuple[Record, Interpretation]) -> MalariafitError:
    (a, one), (b, other) = first, second
    rows = f"{one.table.source}, row {one.table.row_numbers[a.row]} and "
    rows += f"{'' if one is other else other.table.source + ', '}row {other.table.row_numbers[b.row]}"
    what = f"both hold the {a.period.cadence} from {a.period.start}" + (f' for "{a.location}"' if a.location else "")
    pairs = enumerate(zip(one.table.rows[a.row], other.table.rows[b.row], strict=True)) if one is other else iter(())
    differing = [(one.table.names[i], x, y) for i, (x, y) in pairs if x != y and not one.table.is_numeric(i)]
    if not differing:
        return MalariafitError(f"{rows}: {what}. Remove the repeated one, or add them up with --sum-rows.")
    name, x, y = differing[0]
    columns = " ".join(f'--location-column "{n}"' for n in [name, *(one.table.names[i] for i in one.place_columns)])
    return MalariafitError(
        f"{rows}: {what}, and differ in {quoted(n for n, _, _ in differing)} ({quoted(map(shown, (x, y)))}). For "
        "separate "
        f'places give {columns}; choose one with --where "{name}={shown(x)}"; or add them up with --sum-rows.'
    )


@cache
def _span(period: Period) -> tuple[date, date]:
    return period.start, period.end


def _series(name: str, entries: Entries, notes: tuple[str, ...], source: str) -> Series:
    first, last = min(entries), max(entries)
    numbers = range(first.first, last.first + 1, first.length)
    if len(numbers) > MOST_PERIODS or (first.cadence == "day" and len(numbers) > 3 * len(entries)):
        raise MalariafitError(
            f"{source}: {len(entries):,} dates from {first.start} to {last.start} make no regular series of at most "
            f"{MOST_PERIODS:,} periods. Check for a mistyped date, and --dayfirst or --monthfirst."
        )
    periods = [replace(first, first=number) for number in numbers]
    starts, ends = zip(*map(_span, periods), strict=True)
    cases = tuple(entries[period][0].cases if period in entries else None for period in periods)
    return Series(location=name, cadence=first.cadence, starts=starts, ends=ends, cases=cases, notes=notes)


def _as_new_cases(found: list[Series], options: ReadingOptions, source: str, named: bool) -> list[Series]:
    if options.cumulative is None and 2 * sum(oddities.looks_cumulative(series, named) for series in found) > len(
        found
    ):
        raise MalariafitError(
            f"{source}: the counts only rise, as running totals do. Give --cumulative if they are, "
            "or --no-cumulative if each is the new cases of its period."
        )
    return [_differenced(series, source) for series in found] if options.cumulative else found


def _differenced(series: Series, source: str) -> Series:
    """After a gap the rise spans several periods, so it stays unknown."""
    counts: list[float | None] = []
    pairs = list(zip((0.0, *series.cases), series.cases, strict=False))
    falls = [
        i for i, (before, total) in enumerate(pairs) if before is not None and total is not None and total < before
    ]
    restart = Counter(index % series.per_year for index in falls).most_common(1)[0][0] if falls else None
    yearly = len(falls) >= max((len(pairs) - 1) // series.per_year - 1, 1) and (
        len(falls) > 1 or series.starts[falls[0]].month == 1
    )
    for index, (before, total) in enumerate(pairs):
        before = 0.0 if yearly and index % series.per_year == restart else before
        if before is not None and total is not None and total < before:
            raise MalariafitError(
                f"{source}: the running total {series.location} falls from {before:,.0f} to {total:,.0f} in "
                f"{series.label(index)}. Correct it, or leave out --cumulative."
            )
        counts.append(None if before is None or total is None else total - before)
    note = (
        f"Running totals{', which restart each year,' if yearly else ''} were turned into new cases; the first is "
        "taken whole."
    )
    return series.model_copy(update={"cases": tuple(counts), "notes": (*series.notes, note)})


def _windowed(found: list[Series], options: ReadingOptions, source: str) -> list[Series]:
    def limit(name: str, text: str) -> Period:
        try:
            if (found := stamp(text)) and found.kind == "date":
                return Period(date(found.year, found.month, found.day).toordinal(), 1, "day")
            return parse_periods([text], ReadingOptions(calendar="gregorian"))[0][text]
        except (CellError, ValueError):
            raise MalariafitError(
                f'{name}: "{text}" is not a date. Write it like 2020, 2020-03 or 2020-03-31.'
            ) from None

    first = limit("since", options.since).start if options.since else date.min
    last = limit("until", options.until).end if options.until else date.max
    rows = [[i for i, start in enumerate(series.starts) if first <= start <= last] for series in found]
    if not any(rows):
        raise MalariafitError(f"{source}: no period lies between --since and --until. Widen them.")
    return [series.part(slice(kept[0], kept[-1] + 1)) for series, kept in zip(found, rows, strict=True) if kept]


def _parents(readings: Iterable[Interpretation]) -> set[str]:
    """Places that the file marks as a higher level: named in a column of parents, or not of the usual kind."""
    parents = set()
    for reading in readings:
        table, names = reading.table, reading.locations()
        for index, name in enumerate(table.names if reading.place_columns else []):
            if folded(name) == "spatialdimension":
                parents |= {place for place, kind in zip(names, table.cells(index), strict=True) if kind != "COUNTRY"}
            elif index not in reading.place_columns and (
                words(name) & PLACES or folded(name).startswith("orgunitlevel")
            ):
                pairs = set(zip(map(shown, table.cells(index)), names, strict=True))
                parents |= {parent for parent, place in pairs if parent != place and (parent, parent) in pairs}
    return parents


def _completed(found: list[Series], covariates: Covariates, options: ReadingOptions, parents: set[str]) -> list[Series]:
    totals = oddities.aggregates(found, parents)
    sizes = {size for place in covariates.values.get("population", {}).values() for size in place.values()}
    completed = []
    for series in found:
        spans, notes, warnings = list(zip(series.starts, series.ends, strict=True)), [], oddities.warnings_for(series)
        over = {role: values for role in COVARIATES if (values := covariates.over(role, series.location, spans))}
        absent = [role for role in covariates.values if role not in over]
        people, population = [size for size in over.pop("population", ()) if size is not None], options.population
        if population and len(found) > 1:
            warnings.append(f"The population of {population:,.0f} was given for all {len(found)} places alike.")
        elif people and not population:
            if oddities.is_placeholder(people, len(sizes) == 1 and len(found) > 2):
                warnings.append(f"The population of {min(people):,.0f} looks like a placeholder, and is not used.")
            else:
                population = fmean(people)
                if min(people) < max(people):
                    notes.append(
                        f"The population runs from {min(people):,.0f} to {max(people):,.0f}; its mean is used."
                    )
        warnings += [
            f"The {role} that was given has nothing for this place and these periods, and is not used."
            for role in absent
            if role != "population" or not population
        ]
        if series.location in totals:
            warnings.append("This place seems to be a total of other places in the file. Do not add it to them.")
        changes = {
            "population": population,
            "climate": over,
            "notes": (*series.notes, *notes),
            "warnings": tuple(warnings),
        }
        completed.append(series.model_copy(update=changes))
    return completed
