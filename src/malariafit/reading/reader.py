"""Reading a user's files into one checked series for each place, with an account of every row."""

import gc
import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

from malariafit.documents import Document
from malariafit.errors import Faults, MalariafitError, nearest
from malariafit.reading.account import BY_DATES, BY_LOCATION, Account, Reason
from malariafit.reading.aggregation.places import entries_by_place, leave_out_superseded
from malariafit.reading.aggregation.sums import added_up
from malariafit.reading.calendar.parsing import parse_periods
from malariafit.reading.calendar.period import Period
from malariafit.reading.calendar.spellings import stamp
from malariafit.reading.consecutive import consecutive_series
from malariafit.reading.covariate_file import read_covariate_file
from malariafit.reading.covariates import Covariates
from malariafit.reading.files.opening import chosen_sheets
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.gazetteer import Gazetteer
from malariafit.reading.joining import joined
from malariafit.reading.layout.accounting import account_of
from malariafit.reading.layout.any_table import interpret
from malariafit.reading.layout.covariate_columns import CLIMATE, COVARIATES, chosen_name
from malariafit.reading.layout.interpretation import CountRecord, Interpretation
from malariafit.reading.layout.table_finding import find_table
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.quality.changing_places import with_changes
from malariafit.reading.quality.oddities import warnings_for
from malariafit.reading.quality.partial import partial_periods
from malariafit.reading.quality.place_totals import total_places
from malariafit.reading.quality.population import UNUSED, settled_populations
from malariafit.reading.quality.running_totals import as_new_cases
from malariafit.reading.series import Series
from malariafit.reading.species import species_notes
from malariafit.reading.text import CellError
from malariafit.remarks import Remark

_HasRemarks = Sheet | Interpretation | Gazetteer | Covariates | Account


@dataclass(frozen=True)
class Reading:
    series: list[Series]
    places: KnownPlaces  # as other files may name them
    accounts: list[Account]  # of each sheet that was read


def read_series(*files: object, **options: object) -> list[Series]:
    """One series for each place in the files or pandas tables, under the reading options of `malariafit read`."""
    checked = Document("reading options", options).validate(ReadingOptions)
    return read_files(list(map(as_source, files)), checked)


def as_source(source: Any) -> Path | Sheet:
    if isinstance(source, str | os.PathLike):
        return Path(source)
    import pandas as pd

    from malariafit.reading.files.frames import sheet_of

    if not isinstance(source, pd.DataFrame | pd.Series):
        raise MalariafitError(f"a {type(source).__name__} cannot be read. Give a path or a pandas table.")
    return sheet_of(source)


def read_files(files: Sequence[Path | Sheet], options: ReadingOptions) -> list[Series]:
    return read_counts(files, options).series


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause garbage collection, whose cost grows faster than the millions of lasting objects that reading makes."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_garbage_collection()
def read_counts(files: Sequence[Path | Sheet], options: ReadingOptions) -> Reading:
    """Read files of counts. A sheet, such as `sheet_of` makes of a pandas table, is read as its file would be."""
    source = ", ".join(file.name if isinstance(file, Sheet) else str(file) for file in (*files, *options.updates))
    sheets = [each for file in files for each in ([file] if isinstance(file, Sheet) else chosen_sheets(file, options))]
    later = [chosen_sheets(Path(file), options) for file in options.updates]
    exports = [_interpreted(export, options) for export in (sheets, *later)]
    sheets, tables = [*sheets, *chain(*later)], list(chain(*exports))
    gazetteer = Gazetteer(tables, options, source)
    if later:
        leave_out_superseded(exports, gazetteer.wanted_names)
    all_series = _counts(tables, gazetteer, options, source)

    beside = Covariates()
    for understood in tables:
        beside.add(understood, gazetteer.in_the_counts)
    all_series, parts = joined([beside.laid_over(series)[0] for series in all_series], gazetteer.renamed)
    all_series = gazetteer.in_order(_windowed(all_series, options, source))
    totals = total_places(all_series, tables)
    places = gazetteer.known([series.location for series in all_series], totals, parts)

    accounts = [replace(_account(table, gazetteer, options), is_the_only_one=len(tables) == 1) for table in tables]
    accounts += gazetteer.renames.form.accounts if gazetteer.renames else []
    given = [beside]
    if options.covariates:
        second = read_covariate_file(Path(options.covariates), options, places)
        all_series = _with_second_file(all_series, second.covariates, options.covariates)
        accounts, given = [*accounts, *second.accounts], [beside, second.covariates]
    _require_named_columns(given, tables[0], options, source)

    remarking: list[_HasRemarks] = [*sheets, *tables, gazetteer, *given, *accounts]
    notes = [note for each in remarking for note in each.notes] + species_notes(tables)
    warnings = [text for each in remarking for text in each.warnings]
    all_series = [
        series.replaced(is_total=series.location in totals, notes=(), warnings=()).with_remarks(
            [*notes, *series.notes], [*series.warnings, *_lacking(series, given), *warnings]
        )
        for series in all_series
    ]
    distinct_sizes = len({size for each in given for size in each.distinct_values("population")})
    all_series = settled_populations(all_series, distinct_sizes, options.population)
    return Reading(_checked(all_series, options), places, accounts)


def _interpreted(sheets: list[Sheet], options: ReadingOptions) -> list[Interpretation]:
    """Interpret each sheet. With --renames all places are read, since a wanted one may have other names there."""
    options = options.replaced(location=[]) if options.renames else options
    tables, faults = [], Faults()
    for sheet in sheets:
        with faults.catching():
            tables.append(interpret(find_table(sheet), options))
    faults.raise_any()
    return tables


def _counts(tables: list[Interpretation], gazetteer: Gazetteer, options: ReadingOptions, source: str) -> list[Series]:
    """The new cases of each wanted place, in consecutive periods."""
    sums = added_up(entries_by_place(tables, gazetteer.wanted_names, source), options)
    if options.blank == "zero":
        tables[0].note("Empty cells and absent periods were read as zero.")
    absent_is_zero = options.blank == "zero" or (bool(options.line_list) and options.blank is None)
    ragged = all(understood.ragged for understood in tables)
    # A line list has no row for a quiet month, so only --since and --until can say how far it reaches.
    stated = [min(day, date.today()) for day in _window(options) if day not in (date.min, date.max)]
    all_series = consecutive_series(sums, source, absent_is_zero, ragged, stated if options.line_list else [])
    if ragged:
        all_series = [series.trimmed() for series in all_series]
    named_cumulative = any(understood.said_cumulative for understood in tables)
    cumulative = False if options.line_list and options.cumulative is None else options.cumulative
    return as_new_cases(all_series, cumulative, named_cumulative, source)


def _account(understood: Interpretation, gazetteer: Gazetteer, options: ReadingOptions) -> Account:
    first_day, last_day = _window(options)
    periods = {record.period for record in understood.records}
    is_within = {period: first_day <= period.start <= last_day for period in periods}

    def passed_over(record: CountRecord) -> Reason | None:
        if record.location not in gazetteer.wanted_names:
            return BY_LOCATION
        return None if is_within[record.period] else BY_DATES

    return account_of(understood, passed_over)


def _with_second_file(all_series: list[Series], covariates: Covariates, path: str) -> list[Series]:
    completed = [covariates.laid_over(series) for series in all_series]
    if not any(roles for _, roles in completed):
        first, last = min(each.starts[0] for each in all_series), max(each.ends[-1] for each in all_series)
        raise MalariafitError(
            f"{path}: has nothing for these places between {first} and {last}, so none of it can be used. Check its "
            "names and periods, or leave out --covariates."
        )
    return [series for series, _ in completed]


def _require_named_columns(
    given: list[Covariates], first: Interpretation, options: ReadingOptions, source: str
) -> None:
    for role in COVARIATES:
        name = chosen_name(options, role)
        if name and not any(role in each.values for each in given):
            raise MalariafitError(f'{source}: there is no filled column "{name}". {nearest(name, first.table.names)}')


def _lacking(series: Series, given: list[Covariates]) -> Iterator[Remark]:
    """Warnings of the covariates that other places were given, and this one was not."""
    by_role = {"population": series.populations, "completeness": series.completeness, "tested": series.tested}
    by_role |= {"presumed": series.presumed} | {role: series.climate.get(role, ()) for role in CLIMATE}
    for role, values in by_role.items():
        if not values and any(role in each.values for each in given):
            text = f"The {role} that was given has nothing for this place and these periods, and is not used."
            yield Remark(UNUSED if role == "population" else f"unused {role}", text)


def _checked(all_series: list[Series], options: ReadingOptions) -> list[Series]:
    all_series, settled = with_changes(all_series), options.blank is not None
    return [
        series.with_remarks(warnings=warnings_for(series, partial, settled, among_many=len(all_series) > 1))
        for series, partial in zip(all_series, partial_periods(all_series), strict=True)
    ]


def _window(options: ReadingOptions) -> tuple[date, date]:
    """The first and last day on which a period that is kept may start."""
    first_day = _limit("since", options.since).start if options.since else date.min
    return first_day, _limit("until", options.until).end if options.until else date.max


def _windowed(all_series: list[Series], options: ReadingOptions, source: str) -> list[Series]:
    """The periods that start within the window. A place that has none is left out."""
    first_day, last_day = _window(options)
    kept = []
    for series in all_series:
        start, stop = bisect_left(series.starts, first_day), bisect_right(series.starts, last_day)
        if start < stop:
            kept.append(series.part(slice(start, stop)))
    if not kept:
        raise MalariafitError(f"{source}: no period lies between --since and --until. Widen them.")
    return kept


def _limit(option: str, text: str) -> Period:
    """The Gregorian year, month or day that an option gives."""
    try:
        found = stamp(text)
        if found and found.kind == "date":  # as a column of one, it would stand for its month
            return Period(date(found.year, found.month, found.day).toordinal(), 1, "day")
        periods, _ = parse_periods([text], ReadingOptions(calendar="gregorian"))
    except (CellError, ValueError):
        raise MalariafitError(f'{option}: "{text}" is not a date. Write it like 2020, 2020-03 or 2020-03-31.') from None
    return periods[text]
