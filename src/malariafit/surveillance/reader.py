"""Users' files to one checked series for each place."""

from collections.abc import Sequence
from pathlib import Path

from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest
from malariafit.surveillance.consecutive import consecutive_series
from malariafit.surveillance.covariate_file import read_covariate_file
from malariafit.surveillance.covariates import Covariates
from malariafit.surveillance.files.opening import read_sheet
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.layout.any_table import interpret
from malariafit.surveillance.layout.covariate_columns import COVARIATES, chosen_name
from malariafit.surveillance.layout.interpretation import Interpretation
from malariafit.surveillance.layout.table_finding import find_table
from malariafit.surveillance.merging import entries_by_place
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.quality.oddities import warnings_for
from malariafit.surveillance.quality.place_totals import total_places
from malariafit.surveillance.quality.population import population_of
from malariafit.surveillance.quality.running_totals import as_new_cases
from malariafit.surveillance.series import Series
from malariafit.surveillance.window import windowed


def read_series(*files: str | Path, **options: object) -> list[Series]:
    """One series for each place in the files, under the reading options of `malariafit read`."""
    checked = Document("reading options", options).validate(ReadingOptions)
    return read_files([Path(file) for file in files], checked)


def read_files(files: Sequence[Path | Sheet], options: ReadingOptions) -> list[Series]:
    """One series for each place. A sheet, such as `sheet_of` makes of a pandas table, is read as its file would be."""
    source = ", ".join(file.name if isinstance(file, Sheet) else str(file) for file in files)
    sheets = [file if isinstance(file, Sheet) else read_sheet(file, options) for file in files]
    tables = [interpret(find_table(sheet), options) for sheet in sheets]
    covariates = _covariates(tables, options, source)

    places = entries_by_place(tables, options, source)
    all_series = consecutive_series(places, _notes([*sheets, *tables, covariates]), source)
    if all(understood.ragged for understood in tables):
        all_series = [series.trimmed() for series in all_series]
    named_cumulative = any(understood.said_cumulative for understood in tables)
    all_series = as_new_cases(all_series, options.cumulative, named_cumulative, source)
    all_series = windowed(all_series, options, source)

    totals = total_places(all_series, tables)
    all_series = [_warned(series, warnings_for(series)) for series in all_series]
    all_series = _with_covariates(all_series, covariates, options.population)
    return [_warned_if_total(series, totals) for series in all_series]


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
        by_role = covariates.over(series)
        sizes = [size for size in by_role.get("population", ()) if size is not None]
        population = population_of(sizes, given_population, len(all_series), distinct_sizes)
        unused = [role for role in covariates.values if role not in by_role]
        if population.size:  # then the file's is not missed
            unused = [role for role in unused if role != "population"]
        changes = {
            "population": population.size,
            "populations": by_role["population"] if population.changes else (),
            "climate": {role: values for role, values in by_role.items() if role != "population"},
            "notes": (*series.notes, *population.notes),
            "warnings": (*series.warnings, *population.warnings, *map(_unused_warning, unused)),
        }
        completed.append(series.model_copy(update=changes))
    return completed


def _unused_warning(role: str) -> str:
    return f"The {role} that was given has nothing for this place and these periods, and is not used."


def _warned_if_total(series: Series, totals: set[str]) -> Series:
    if series.location not in totals:
        return series
    return _warned(series, ["This place seems to be a total of other places in the file. Do not add it to them."])


def _warned(series: Series, warnings: list[str]) -> Series:
    return series.model_copy(update={"warnings": (*series.warnings, *warnings)})
