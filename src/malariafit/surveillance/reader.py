"""Users' files to one checked series for each place."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest
from malariafit.surveillance.adding.places import entries_by_place
from malariafit.surveillance.adding.sums import added_up
from malariafit.surveillance.consecutive import consecutive_series
from malariafit.surveillance.covariate_file import read_covariate_file
from malariafit.surveillance.covariates import Covariates
from malariafit.surveillance.files.opening import read_sheet
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.layout.any_table import interpret
from malariafit.surveillance.layout.covariate_columns import CLIMATE, COVARIATES, chosen_name
from malariafit.surveillance.layout.interpretation import Interpretation
from malariafit.surveillance.layout.table_finding import find_table
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.quality.oddities import warnings_for
from malariafit.surveillance.quality.partial import partial_periods
from malariafit.surveillance.quality.place_totals import total_places
from malariafit.surveillance.quality.population import UNUSED, shared_by_all, with_files_population, with_population
from malariafit.surveillance.quality.running_totals import as_new_cases
from malariafit.surveillance.remarks import Remark
from malariafit.surveillance.resampling import Values
from malariafit.surveillance.series import Series
from malariafit.surveillance.window import windowed


def read_series(*files: str | Path, **options: object) -> list[Series]:
    """One series for each place in the files, under the reading options of `malariafit read`."""
    checked = Document("reading options", options).validate(ReadingOptions)
    return read_files([Path(file) for file in files], checked)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Reading makes millions of small objects that all last. Searching them for garbage grows faster than they do."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collection()
def read_files(files: Sequence[Path | Sheet], options: ReadingOptions) -> list[Series]:
    """One series for each place. A sheet, such as `sheet_of` makes of a pandas table, is read as its file would be."""
    source = ", ".join(file.name if isinstance(file, Sheet) else str(file) for file in files)
    sheets = [file if isinstance(file, Sheet) else read_sheet(file, options) for file in files]
    tables = [interpret(find_table(sheet), options) for sheet in sheets]
    sums = added_up(entries_by_place(tables, options, source), options)
    covariates = _covariates(tables, options, source)

    ragged, blank_is_zero = all(understood.ragged for understood in tables), _blank_is_zero(tables[0], options)
    all_series = consecutive_series(sums, _notes([*sheets, *tables, covariates]), source, blank_is_zero, ragged)
    if ragged:
        all_series = [series.trimmed() for series in all_series]
    named_cumulative = any(understood.said_cumulative for understood in tables)
    cumulative = False if options.line_list and options.cumulative is None else options.cumulative
    all_series = windowed(as_new_cases(all_series, cumulative, named_cumulative, source), options, source)
    all_series = _with_covariates(all_series, covariates, options.population)

    totals, of_the_files = total_places(all_series, tables), [text for each in tables for text in each.warnings]
    all_series = [series.model_copy(update={"is_total": series.location in totals}) for series in all_series]
    return [
        series.remarked(warnings=[*of_the_files, *warnings_for(series, partial, options.blank is not None)])
        for series, partial in zip(all_series, partial_periods(all_series), strict=True)
    ]


def _blank_is_zero(understood: Interpretation, options: ReadingOptions) -> bool:
    if options.blank == "zero":
        understood.note("Empty cells and absent periods were read as zero.")
    return options.blank == "zero" or (bool(options.line_list) and options.blank is None)


def _covariates(tables: list[Interpretation], options: ReadingOptions, source: str) -> Covariates:
    """Those beside the counts, and over them those of the second file."""
    covariates = Covariates()
    for understood in tables:
        covariates.add(understood)
    if options.covariates:
        path = Path(options.covariates)
        second_file = read_covariate_file(path, options)
        covariates.notes += [f"{path.name}: {note}" for note in second_file.notes]
        covariates.add(second_file)
    for role in COVARIATES:
        name = chosen_name(options, role)
        if name and role not in covariates.values:
            hint = nearest(name, tables[0].table.names)
            raise MalariafitError(f'{source}: there is no filled column "{name}". {hint}')
    return covariates


def _notes(steps: list[Sheet | Interpretation | Covariates]) -> tuple[str, ...]:
    """What the steps assumed, each thing said once."""
    notes = [note for step in steps for note in step.notes]
    return tuple(dict.fromkeys(notes))


def _with_covariates(all_series: list[Series], covariates: Covariates, given_population: float | None) -> list[Series]:
    distinct_sizes = len(covariates.distinct_values("population"))
    completed = []
    for series in all_series:
        by_role, notes = covariates.over(series)
        changes = {
            "climate": {role: values for role, values in by_role.items() if role in CLIMATE},
            "completeness": _completeness(series, by_role.get("completeness")),
            "tested": by_role.get("tested", ()),
        }
        series = series.model_copy(update=changes).remarked(notes)
        series = with_files_population(series, by_role.get("population", ()), len(all_series), distinct_sizes)
        series = series.remarked(warnings=[_unused_warning(role) for role in covariates.values if role not in by_role])
        series = with_population(series, given_population)
        completed.append(series.remarked(warnings=shared_by_all(given_population, len(all_series))))
    return completed


def _completeness(series: Series, stated: Values | None) -> Values:
    """The lesser of the stated rate and what the parts show. A rate of zero beside cases was not kept up."""
    if not stated:
        return series.completeness
    shares = []
    for rate, of_parts, count in zip(stated, series.completeness or [None] * len(stated), series.cases, strict=True):
        known = [share for share in (None if count and not rate else rate, of_parts) if share is not None]
        shares.append(round(min(*known, 1.0), 4) if known else None)
    return tuple(shares)


def _unused_warning(role: str) -> Remark:
    text = f"The {role} that was given has nothing for this place and these periods, and is not used."
    return Remark(UNUSED if role == "population" else f"unused {role}", text)
