"""`malariafit.fit` and `recover`: the analysis of one series, in memory. docs/python.md describes them."""

import io
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from threadpoolctl import threadpool_limits

from malariafit import writing
from malariafit.cores import parallel_map, usable_cores
from malariafit.documents import Document, read_document
from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.fitting.checks import recovery
from malariafit.fitting.comparison import compared
from malariafit.fitting.inference.diagnostics import inference_data
from malariafit.fitting.inference.lmfit_results import minimizer_result
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces, PlaceNames
from malariafit.reading.quality.population import with_population
from malariafit.reading.reader import as_source, read_counts
from malariafit.reading.series import Series
from malariafit.report import numbers, wording
from malariafit.results import files
from malariafit.results.fit import Calibration
from malariafit.results.posterior import POSTERIOR_FILE, Posterior, read_posterior, write_posterior
from malariafit.results.recognition import OF_A_PLACE, is_a_record, presentation_in, result_files_in
from malariafit.results.records import Failure, Interval
from malariafit.results.recovery import Recovery
from malariafit.results.study import OPTIONAL, Findings
from malariafit.results.summary import Summary
from malariafit.results.tables import table_text
from malariafit.step import record_of
from malariafit.workflow.ingest.config import Analysis, Config, checked_config
from malariafit.workflow.ingest.countries import OF_THE_COUNTRY
from malariafit.workflow.ingest.names import analysis_name
from malariafit.workflow.ingest.places import PlaceToFit, places_in
from malariafit.workflow.ingest.study import ingest
from malariafit.workflow.steps import STEPS, run_in_memory

DATA_SETS = 20
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GIVEN = "given"  # stands for a file's name


class Fit:
    """One series, fitted and assessed."""

    def __init__(self, findings: Findings, posterior: Posterior, reading_warnings: Sequence[str] = ()) -> None:
        self._findings, self._posterior, self._reading_warnings = findings, posterior, reading_warnings

    def __repr__(self) -> str:
        summary = self._findings.summary
        return f"<Fit of {summary.analysis}: R0 {numbers.estimate(summary.r0)}, {summary.warning or 'converged'}>"

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return files.as_json(self._findings.summary)

    @property
    def warnings(self) -> list[str]:
        """What the report would warn of."""
        return [*(each.text for each in wording.warnings(self._findings)), *self._reading_warnings]

    @cached_property
    def posterior(self) -> Any:
        """The posterior for ArviZ, as `arviz.from_netcdf` would open posterior.nc."""
        import xarray

        stored = {name: xarray.Dataset(variables) for name, variables in self._posterior.groups.items()}
        groups = {name: xarray.decode_cf(group).load().copy(deep=True) for name, group in stored.items()}
        groups["posterior"].attrs |= self._posterior.attributes
        return inference_data(groups)

    @cached_property
    def least_squares(self) -> Any:
        """lmfit's MinimizerResult, in the parameters' own terms."""
        record = self._findings.fit
        if not record.minimized:
            raise MalariafitError("this fit was saved by version 0.1, which kept no result of lmfit's. Fit it again.")
        return minimizer_result(record.least_squares, record.minimized)

    def table(self, name: str) -> pd.DataFrame:
        """One of the files of `tables/`, such as "parameters"."""
        for part in self._findings.parts:
            if name in files.table_names(part):
                return pd.read_csv(io.StringIO(files.table_texts(part, self._findings.summary.warning)[name]))
        raise MalariafitError(f'this fit has no table "{name}". {nearest(name, self._findings.table_names)}')

    def forecast(self) -> pd.DataFrame:
        """The table forecast.csv."""
        return self.table("forecast")

    def figure(self, name: str) -> "Figure":
        """One of the files of `figures/`, such as "scenarios"."""
        from malariafit.report.figures import files as figures
        from malariafit.report.figures import style

        with style.look():
            if name in figures.PAINTERS and (figure := figures.PAINTERS[name](self._findings)):
                style.stamp(figure, self._findings.summary.warning)
                return figure
            drawn = [other for other, painter in figures.PAINTERS.items() if painter(self._findings)]
        raise MalariafitError(f'this fit has no figure "{name}". It has {quoted(drawn, 30)}; others need their keys.')

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The counts, the fit and the forecast, on the axes given or on a new figure of pyplot's."""
        from matplotlib import pyplot

        from malariafit.report.figures import fit as fit_figures
        from malariafit.report.figures import style

        pyplot.get_backend()  # a notebook's backend changes settings as it starts, which the style would undo
        with style.look():
            ax = ax or pyplot.subplots(figsize=(style.WIDTH, 3.7), layout="constrained")[1]
            fit_figures.draw_fit(ax, self._findings.summary)
            ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
            style.stamp(ax, self._findings.summary.warning)
        figure: Any = ax.figure
        return figure

    def save(self, folder: str | os.PathLike, overwrite: bool = False) -> None:
        """Write the result files of an analysis, but not its figures. An earlier fit there is moved aside."""
        folder, parts = Path(folder), self._findings.parts
        earlier = result_files_in(folder, OF_A_PLACE)
        wanted = {folder / POSTERIOR_FILE, *(folder / part.FILE for part in parts)}
        wanted |= {files.table_path(folder, name) for name in self._findings.table_names}
        if not overwrite and (others := sorted(path for path in wanted - earlier if path.exists())):
            raise MalariafitError(
                f"{others[0]} is in the way, and is from no earlier fit. Move it, choose another folder, or give "
                "overwrite=True."
            )
        is_the_same_fit = folder / Summary.FILE in earlier and files.read_json(folder / Summary.FILE) == self.summary
        if earlier and not is_the_same_fit:
            stamp = writing.time_stamp()
            for path in sorted(earlier | presentation_in(folder)):
                writing.move_aside(folder, path.relative_to(folder).as_posix(), stamp)
            warnings.warn(
                f"The earlier fit in {folder} was moved to {folder / writing.REPLACED / stamp}. Open it there with "
                "read_fit, or delete that folder to free the space.",
                stacklevel=2,
            )
        with writing.using(writing.UserLedger()):
            write_posterior(folder / POSTERIOR_FILE, self._posterior)
            for part in parts:
                files.save(part, folder, self._findings.summary.warning, files.table_names(part))


def read_fit(folder: str | os.PathLike) -> Fit:
    """Open a saved fit, or an analysis's folder in the workflow's results."""
    folder = Path(folder)
    if not (folder / POSTERIOR_FILE).exists() and not (folder / "summary.json").exists():
        raise MalariafitError(f"{folder} holds no fit. Give the folder that has summary.json, such as results/NAME.")
    made_from = files.read_json(folder / Summary.FILE).get("made_from")
    present = [kind.FILE for kind in OPTIONAL.values() if (folder / kind.FILE).is_file()]
    ours = [name for name in present if is_a_record(folder / name)]
    ours = [name for name in ours if files.read_json(folder / name).get("made_from") == made_from]
    if others := [name for name in present if name not in ours]:
        warnings.warn(
            f"{folder}: {quoted(others)} failed, is damaged, or came from other counts or settings, and is left out.",
            stacklevel=2,
        )
    findings = Findings.load(folder, ours)
    if isinstance(findings, Failure):
        raise MalariafitError(f"{folder}: this series could not be fitted: {findings.failure}")
    posterior, summary = read_posterior(folder / POSTERIOR_FILE), findings.summary
    described = {"r0": summary.r0, **{name: Interval.like(entry) for name, entry in summary.parameters.items()}}
    if described.keys() != posterior.draws.keys() or not all(
        entry.summarises(posterior.draws[name].ravel()) for name, entry in described.items()
    ):
        raise MalariafitError(f"{folder}: summary.json and posterior.nc are from different fits. Repeat the run.")
    return Fit(findings, posterior)


def fit(data: Any, *, seed: int = 1, preview: bool = False, **keys: Any) -> Fit:
    """Fit a file, a pandas table, or a series from `read_series`. `keys` are an analysis's keys in config.yaml.

    Backtests and the papers' controls are computed only if `backtests` or `control` is among the keys. With
    `recipe="programme"` the plans are computed too.
    """
    place = place_for(data, {"seed": seed, "preview": preview}, keys)
    asked = {"wants_controls": "control" in keys, "backtests": place.setup.backtests if keys.get("backtests") else 0}
    with threadpool_limits(1):  # as in the workflow, so that the same seed gives the same draws
        outputs = run_in_memory(place.setup.model_copy(update=asked))
    calibration = outputs["mcmc"]
    assert isinstance(calibration, Calibration)
    findings = Findings.of(
        {STEPS[name].record: each if isinstance(each, Failure) else record_of(each) for name, each in outputs.items()}
    )
    fitted = Fit(findings, calibration.posterior, place.setup.series.warnings)
    for text in fitted.warnings:
        warnings.warn(text, stacklevel=2)
    return fitted


def recover(data: Any, *, data_sets: int = 20, seed: int = 1, **keys: Any) -> pd.DataFrame:
    """Which parameters such data could identify, as recovery.csv. It takes what `fit` does, and fits no real count."""
    setup = place_for(data, {"seed": seed}, keys | {"recover": data_sets}).setup
    with threadpool_limits(1):
        return pd.read_csv(io.StringIO(table_text(recovery.run(recovery.RecoverySetup.of(setup)).tables.recovery)))


def compare_fits(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Rival fits of the same observations, by name, as model_comparison.csv."""
    if not isinstance(fits, Mapping) or len(fits) < 2 or not all(isinstance(each, Fit) for each in fits.values()):
        raise MalariafitError('give two fits or more by name, such as {"sis": first, "sirs": second}.')
    rows = compared("", {str(name): each._findings.summary for name, each in fits.items()}, {})
    return pd.DataFrame(map(dict, rows)).drop(columns=["comparison", "label"])


def place_for(data: Any, run: Mapping[str, object], keys: Mapping[str, Any]) -> PlaceToFit:
    config = Document("fit", run).validate(Config)
    paths = {key: os.fspath(value) for key, value in keys.items() if isinstance(value, os.PathLike)}
    series, sheets = _further_series(keys)
    context = Document("fit", {**keys, **paths, **series, "data": GIVEN})
    if not isinstance(context.data.get("model", ""), str | None):
        raise MalariafitError("fit takes a model by its name or its path, not as load_model returns it.")
    analysis = context.validate(Analysis)
    if unused := analysis.model_fields_set & {*OF_THE_COUNTRY, "style"}:
        raise MalariafitError(f"`{min(unused)}` is for a whole run. Leave it out, or use `malariafit plan` or `run`.")
    if config.preview and analysis.backtests:
        raise MalariafitError("a preview has no backtests. Leave out `preview` or `backtests`.")
    if config.preview and analysis.recover:
        raise MalariafitError("a preview has no parameter recovery. Leave out `preview` or `recover`.")
    sources = list(data) if isinstance(data, list | tuple) else [data]
    found, known = _series_in(sources, analysis)
    if len(found) != 1:
        places = quoted(series.location for series in found)
        raise MalariafitError(f"fit takes one series, not {len(found)} ({places}). Choose a place with `location=`.")
    name = Path(sources[0]).stem if isinstance(sources[0], str | os.PathLike) else found[0].location or "series"
    sheets[GIVEN] = [as_source(source) for source in sources if analysis.series and not isinstance(source, Series)]
    return places_in(analysis_name(name), analysis, found, config, context, sheets, known)[0]


def _further_series(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, list[Path | Sheet]]]:
    """The key `series`, with a name in place of each path or table; and what those names stand for."""
    if not isinstance(keys.get("series"), Mapping):
        return {}, {}
    series, sheets = dict(keys["series"]), {}
    for name, entry in series.items():
        if isinstance(entry, Mapping) and isinstance(entry.get("data"), os.PathLike | pd.DataFrame):
            series[name], sheets[f"{GIVEN} {name}"] = {**entry, "data": f"{GIVEN} {name}"}, [as_source(entry["data"])]
    return {"series": series}, sheets


def _series_in(sources: list[Any], analysis: Analysis) -> tuple[list[Series], KnownPlaces | None]:
    if all(isinstance(source, Series) for source in sources):
        return _as_given(sources, analysis), None
    if not all(isinstance(source, str | os.PathLike | pd.DataFrame | pd.Series) for source in sources):
        kind = type(sources[0]).__name__
        raise MalariafitError(f"fit cannot read a {kind}. Give a path, a pandas table or a series from read_series.")
    reading = read_counts(list(map(as_source, sources)), analysis)
    return reading.series, reading.places


def _as_given(found: list[Series], analysis: Analysis) -> list[Series]:
    """Apply the keys `location` and `population` to series that are already read. Other reading keys are refused."""
    if too_late := (analysis.model_fields_set & ReadingOptions.model_fields.keys()) - {"population", "location"}:
        raise MalariafitError(f"`{min(too_late)}` is for reading, and this series is read. Give it to read_series.")
    places = [series.location for series in found]
    wanted = {name: PlaceNames(places).called(name) for name in analysis.location}
    if unknown := [name for name, matches in wanted.items() if not matches]:
        raise MalariafitError(f'there is no place "{unknown[0]}". {nearest(unknown[0], places)}')
    locations = {location for matches in wanted.values() for location in matches}
    chosen = [series for series in found if not wanted or series.location in locations]
    return [with_population(series, analysis.population) for series in chosen]


def recovery_of(config: Path, name: str, data_sets: int | None, seed: int | None, cores: int | None) -> Recovery:
    if not config.is_file():
        raise MalariafitError(f"there is no {config} here. Run this in a study's folder, or give --config FILE.")
    document = read_document(config)
    analyses = {each: analysis for each, analysis in checked_config(document).analyses.items() if analysis}
    if name not in analyses:
        raise MalariafitError(f'{config} has no analysis "{name}". {nearest(name, analyses)}')
    alone = document.data | {"only": [name], "preview": False} | ({} if seed is None else {"seed": seed})
    places = [place for place in ingest(replace(document, data=alone))[1][0].places if not place.is_comparator]
    if len(places) > 1:
        labels = quoted((place.label for place in places), 5)
        raise MalariafitError(f"{name} has {len(places)} places ({labels}). Choose one with its key `location`.")
    recoveries = data_sets or analyses[name].recover or DATA_SETS
    setup = recovery.RecoverySetup.of(places[0].setup).replaced(recoveries=recoveries)
    return recovery.run(setup, partial(parallel_map, cores=cores or usable_cores()))
