"""`malariafit.fit`: the workflow's analysis of one series, in memory. docs/python.md describes it."""

import io
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.linalg import LinAlgError
from threadpoolctl import threadpool_limits

from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.inference.diagnostics import inference_data
from malariafit.ingest.config import Analysis, Config, analysis_name
from malariafit.ingest.countries import OF_THE_COUNTRY
from malariafit.ingest.places import Place, places_in
from malariafit.pipeline.backtest import backtests
from malariafit.pipeline.costs import appraise_plans
from malariafit.pipeline.diagnostics import assess
from malariafit.pipeline.mcmc import calibrate
from malariafit.pipeline.optimal_control import compare_controls
from malariafit.pipeline.projections import simulate_plans
from malariafit.report import numbers, wording
from malariafit.results import files
from malariafit.results.fit import Calibration
from malariafit.results.posterior import POSTERIOR_FILE, Posterior, read_posterior, write_posterior
from malariafit.results.records import Failure, Interval
from malariafit.results.study import OPTIONAL, Findings
from malariafit.results.summary import Summary
from malariafit.surveillance.files.frames import sheet_of
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.place_names import PlaceNames
from malariafit.surveillance.reader import read_files
from malariafit.surveillance.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
        return [*wording.warnings(self._findings), *self._reading_warnings]

    @cached_property
    def posterior(self) -> Any:
        """As `arviz.from_netcdf` opens posterior.nc."""
        import xarray

        groups = {name: xarray.Dataset(variables).copy(deep=True) for name, variables in self._posterior.groups.items()}
        groups["posterior"].attrs |= self._posterior.attributes
        return inference_data(groups)

    def table(self, name: str) -> pd.DataFrame:
        """One of the files of `tables/`, such as "parameters"."""
        for part in self._findings.parts:
            if name in files.table_names(part):
                return pd.read_csv(io.StringIO(files.table_texts(part, self._findings.summary.warning)[name]))
        raise MalariafitError(f'this fit has no table "{name}". {nearest(name, self._findings.table_names)}')

    def forecast(self) -> pd.DataFrame:
        """forecast.csv."""
        return self.table("forecast")

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The counts, the fit and the forecast, on the axes given or on a new figure of pyplot's."""
        from matplotlib import pyplot

        from malariafit.report import fit_figures, style

        pyplot.get_backend()  # a notebook's backend changes settings as it starts, which the style would undo
        with style.look():
            ax = ax or pyplot.subplots(figsize=(style.WIDTH, 3.7), layout="constrained")[1]
            fit_figures.draw_fit(ax, self._findings.summary)
            ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
            style.stamp(ax, self._findings.summary.warning)
        figure: Any = ax.figure
        return figure

    def save(self, folder: str | os.PathLike) -> None:
        """The files that the workflow writes for an analysis, but for its figures. They replace an earlier fit's."""
        folder = Path(folder)
        for kind in OPTIONAL.values():
            files.remove(kind, folder)
        write_posterior(folder / POSTERIOR_FILE, self._posterior)
        for part in self._findings.parts:
            files.save(part, folder, self._findings.summary.warning)


def read_fit(folder: str | os.PathLike) -> Fit:
    """A saved fit, or an analysis's folder in the workflow's results."""
    folder = Path(folder)
    if not (folder / POSTERIOR_FILE).exists() and not (folder / "summary.json").exists():
        raise MalariafitError(f"{folder} holds no fit. Give the folder that has summary.json, such as results/NAME.")
    made_from = files.read_json(folder / Summary.FILE).get("made_from")
    present = {
        stage: files.read_json(folder / kind.FILE) for stage, kind in OPTIONAL.items() if (folder / kind.FILE).is_file()
    }
    if others := [OPTIONAL[stage].FILE for stage, content in present.items() if content.get("made_from") != made_from]:
        warnings.warn(
            f"{folder}: {quoted(others)} failed, or came from other counts or settings, and is left out.", stacklevel=2
        )
    findings = Findings.load(
        folder, [stage for stage, content in present.items() if content.get("made_from") == made_from]
    )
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
    place = _place(data, {"seed": seed, "preview": preview}, keys)
    with threadpool_limits(1):  # as in the workflow, so that the same seed gives the same draws
        calibration = calibrate(place.setup.for_sampling())
        findings = Findings(fit=calibration.record, summary=assess(place.setup.for_assessment(), calibration))
        if keys.get("backtests"):
            findings = replace(findings, backtest=backtests(place.setup.for_backtests()))
        try:
            findings = _with_choices(findings, place, calibration, "control" in keys)
        except (MalariafitError, LinAlgError) as error:
            findings = replace(findings, control_failure=str(error))
    fitted = Fit(findings, calibration.posterior, place.setup.series.warnings)
    for text in fitted.warnings:
        warnings.warn(text, stacklevel=2)
    return fitted


def _with_choices(findings: Findings, place: Place, calibration: Calibration, controls: bool) -> Findings:
    if controls and place.has_controls:
        findings = replace(findings, control=compare_controls(place.setup.for_control(), calibration))
    if place.assumptions:
        simulation = simulate_plans(place.setup.for_projections(), calibration)
        findings = replace(
            findings, projections=simulation.projections, plans=appraise_plans(simulation, place.assumptions)
        )
    return findings


def _place(data: Any, run: Mapping[str, object], keys: Mapping[str, Any]) -> Place:
    config = Document("fit", run).validate(Config)
    paths = {key: os.fspath(value) for key, value in keys.items() if isinstance(value, os.PathLike)}
    context = Document("fit", {**keys, **paths, "data": "given"})
    if not isinstance(context.data.get("model", ""), str | None):
        raise MalariafitError("fit takes a model by its name or its path, not as load_model returns it.")
    analysis = context.validate(Analysis)
    if unused := analysis.model_fields_set & OF_THE_COUNTRY:
        raise MalariafitError(f"`{min(unused)}` is for a whole run. Leave it out, or use `malariafit plan` or `run`.")
    if config.preview and analysis.backtests:
        raise MalariafitError("a preview has no backtests. Leave out `preview` or `backtests`.")
    sources = list(data) if isinstance(data, list | tuple) else [data]
    found = _series_in(sources, analysis)
    if len(found) != 1:
        places = quoted(series.location for series in found)
        raise MalariafitError(f"fit takes one series, not {len(found)} ({places}). Choose a place with `location=`.")
    name = Path(sources[0]).stem if isinstance(sources[0], str | os.PathLike) else found[0].location or "series"
    return places_in(analysis_name(name), analysis, found, config, context)[0]


def _series_in(sources: list[Any], analysis: Analysis) -> list[Series]:
    if all(isinstance(source, Series) for source in sources):
        return _as_given(sources, analysis)
    if not all(isinstance(source, str | os.PathLike | pd.DataFrame | pd.Series) for source in sources):
        kind = type(sources[0]).__name__
        raise MalariafitError(f"fit cannot read a {kind}. Give a path, a pandas table or a series from read_series.")
    return read_files(
        [Path(each) if isinstance(each, str | os.PathLike) else sheet_of(each) for each in sources], analysis
    )


def _as_given(found: list[Series], analysis: Analysis) -> list[Series]:
    """Series that are already read can still be chosen among, and given a population."""
    if too_late := (analysis.model_fields_set & ReadingOptions.model_fields.keys()) - {"population", "location"}:
        raise MalariafitError(f"`{min(too_late)}` is for reading, and this series is read. Give it to read_series.")
    places = [series.location for series in found]
    wanted = {name: PlaceNames(places).match(name) for name in analysis.location}
    for name in (name for name, place in wanted.items() if place is None):
        raise MalariafitError(f'there is no place "{name}". {nearest(name, places)}')
    given = {"population": analysis.population, "populations": ()} if analysis.population else {}
    return [series.model_copy(update=given) for series in found if not wanted or series.location in wanted.values()]
