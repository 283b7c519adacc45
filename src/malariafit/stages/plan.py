"""Ingest: read and check everything before any sampling, and write each stage's job."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from malariafit.atomic import write_text
from malariafit.calibration.forcing import is_usable
from malariafit.calibration.problem import Problem
from malariafit.calibration.settings import FitSettings
from malariafit.config import RESERVED, Analysis, Config, checked_config, inherited
from malariafit.control.settings import ControlSettings
from malariafit.documents import Document
from malariafit.dynamics.disease_free import disease_free_state
from malariafit.errors import MalariafitError, nearest
from malariafit.models.loading import load_model
from malariafit.models.model import Model
from malariafit.stages.fingerprint import code_hash, digest
from malariafit.stages.jobs import Job
from malariafit.stages.workflow import JOBS, Plan
from malariafit.surveillance.reader import read_files
from malariafit.surveillance.series import Series
from malariafit.surveillance.text import folded

PREVIEW_SAMPLER = {"max_steps": 240, "starts": 4}
PREVIEW_DRAWS = 40


@dataclass(frozen=True)
class Entry:
    """One series to fit."""

    name: str
    label: str
    analysis: Analysis
    series: Series
    model: Model
    fit: FitSettings
    group: str | None = None  # the data set, for one of many places
    without_climate: str | None = None  # its twin
    is_twin: bool = False
    failure: str | None = None


def slug(text: str) -> str:
    return "_".join(filter(str.isalnum, folded(text).split()))[:60].strip("_") or "unnamed"


def planned(document: Document) -> Plan:
    config = checked_config(document)
    load = cache(load_model)
    skipped = {analysis.corrects for analysis in config.analyses.values() if analysis and config.preview}
    entries = [
        entry
        for name, analysis in config.analyses.items()
        if analysis and (name in config.only if config.only else name not in skipped)
        for entry in _entries(name, analysis, replace(document, under=("analyses", name)), load)
    ]
    if twice := [name for name, count in Counter(entry.name.lower() for entry in entries).items() if count > 1]:
        raise document.error(
            ["analyses"], f'two analyses would share the folder "{twice[0]}". Rename one, or set `prefix`.'
        )

    def written(stage: str, content: dict[str, Any]) -> str:
        text = json.dumps(content | {"code": code_hash(stage)}, default=str)
        path = Path(config.results) / JOBS / f"{stage}-{digest([text])}.json"
        if not path.is_file():
            write_text(path, text)
        return str(path)

    jobs: dict[str, dict[str, str]] = {}
    chapters = [_chapter(entry, config) for entry in entries]
    for entry, chapter in zip(entries, chapters, strict=True):
        if not entry.failure:
            jobs[entry.name] = {stage: written(stage, job) for stage, job in _jobs(entry, config)}
            chapter["stages"] = list(jobs[entry.name])
            drawing = {"stages": chapter["stages"]}
            if entry.group:
                jobs[entry.name]["page"] = written("page", drawing | {"chapter": chapter, "preview": config.preview})
            elif not entry.is_twin:
                jobs[entry.name]["figures"] = written("figures", drawing)
    papers = config.papers and not config.preview and not config.only
    return Plan(
        results=config.results,
        jobs=jobs,
        tolerant=[entry.name for entry in entries if entry.name in jobs and (entry.group or config.keep_going)],
        papers=written("papers", {"seed": config.seed}) if papers else None,
        report=written("report", {"chapters": chapters, "papers": papers, "preview": config.preview}),
    )


def _entries(name: str, analysis: Analysis, where: Document, load: Callable[[str], Model]) -> Iterator[Entry]:
    found = [series.trimmed() for series in read_files([Path(file) for file in analysis.data], analysis)]
    model_name, fit = inherited(analysis, found[0].cadence, where)
    try:
        model = load(model_name)
    except MalariafitError as error:
        raise (error if Path(model_name).is_file() else where.error(["model"], str(error))) from None
    disease_free_state(model)
    analysis.control.check(model, where)
    for parameter, (low, high) in analysis.ranges.items():
        if parameter not in model.active_parameters:
            raise where.error(
                ["ranges", parameter], f"no such parameter. {nearest(parameter, model.active_parameters)}"
            )
        if not model.bounds(parameter)[0] <= low < high <= model.bounds(parameter)[1]:
            raise where.error(["ranges", parameter], f"give [low, high], rising, within {model.bounds(parameter)}.")
    title = analysis.label or name.replace("_", " ").capitalize()
    if len(found) == 1:
        series, fit = _suited(found[0], fit, analysis)
        try:
            problem = Problem(model, series, fit, where)
        except MalariafitError as error:
            raise MalariafitError(" ".join([str(error), *(w for w in series.warnings if "placeholder" in w)])) from None
        twin = f"{name}_no_climate" if problem.forcing.climate_names else None
        label = analysis.label or series.location or title
        yield Entry(name, label, analysis, series, model, fit, without_climate=twin)
        if twin:
            yield Entry(
                twin,
                f"{label}, without climate",
                analysis,
                series,
                model,
                fit.model_copy(update={"climate": {}}),
                is_twin=True,
            )
        return
    periods = {series.label(index) for series in found for index in range(len(series.cases))} if fit.exclude else set()
    if absent := [period for period in fit.exclude if period not in periods]:
        raise where.error(["exclude"], f'no place has a period "{absent[0]}". {nearest(absent[0], sorted(periods))}')
    slugs, failures = Counter([*RESERVED, *(slug(series.location) for series in found)]), []
    for series in found:
        short = slug(series.location)
        folder = (f"{name}-" if analysis.prefix is None else analysis.prefix) + short
        folder += f"_{digest([series.location])[:6]}" if slugs[short] > 1 else ""
        labels = {series.label(index) for index in range(len(series.cases))} if fit.exclude else set()
        series, own = _suited(series, fit, analysis)
        own = own.model_copy(update={"exclude": [period for period in fit.exclude if period in labels]})
        entry = Entry(folder, series.location or "unnamed", analysis, series, model, own, group=title)
        try:
            Problem(model, series, own, where)
        except MalariafitError as error:
            failures.append(error)
            entry = replace(entry, failure=str(error).partition(f"analyses.{name}")[2].lstrip(".: ") or str(error))
        yield entry
    if len(failures) == len(found):
        raise failures[0]


def _suited(series: Series, fit: FitSettings, analysis: Analysis) -> tuple[Series, FitSettings]:
    """Inherited settings give way where the series cannot bear them, with a note. The user's own do not."""
    notes, changes = [], dict[str, Any]()
    if fit.noise == "lognormal" and 0 in series.cases and "noise" not in analysis.model_fields_set:
        changes["noise"] = "negative_binomial"
        notes.append("The series has a zero, so its noise is negative binomial, not log-normal.")
    thin = [name for name in fit.climate if name in series.climate and not is_usable(series, name)]
    if thin and "climate" not in analysis.model_fields_set:
        changes["climate"] = {name: lag for name, lag in fit.climate.items() if name not in thin}
        notes += [f"The {name} is constant or covers under a year, so it is not used." for name in thin]
    return series.model_copy(update={"notes": (*series.notes, *notes)}), fit.model_copy(update=changes)


def _jobs(entry: Entry, config: Config) -> Iterator[tuple[str, dict[str, Any]]]:
    analysis, whole = entry.analysis, entry.model.file.model_dump(by_alias=True)
    # Sampling does not depend on the terms of the control problem, nor on what the reader remarked.
    dynamics: dict[str, Any] = whole | {
        "objective": None,
        "strategies": {},
        "notes": [],
        "controls": {n: {"weight": 1} for n in whole["controls"]},
    }
    series = entry.series.model_copy(update={"notes": (), "warnings": ()})
    tolerant = bool(entry.group) or config.keep_going
    base = Job(
        name=entry.name,
        seed=config.seed,
        preview=config.preview,
        keep_going=tolerant,
        series=series,
        model=dynamics,
        fit=entry.fit,
    ).model_dump(mode="json")
    sampler = {"sampler": analysis.sampler.model_dump() | (PREVIEW_SAMPLER if config.preview else {})}
    yield "fit", base | sampler
    control, objective = analysis.control, entry.model.file.objective
    limits = {name: min(control.max.get(name, own.max), 1) for name, own in entry.model.file.controls.items()}
    scenario = ControlSettings(
        horizon=control.horizon or (objective.horizon if objective else None), max=limits, effects=control.effects
    )
    yield "assess", base | {"control": scenario.model_dump(), "ranges": analysis.ranges}
    if entry.is_twin:
        return
    if objective and any(limits.values()):
        yield (
            "control",
            base
            | {"model": whole, "control": control.model_dump() | ({"draws": PREVIEW_DRAWS} if config.preview else {})},
        )
    count = (0 if entry.group else 2) if analysis.backtests is None else analysis.backtests
    if count and not config.preview:
        yield "backtest", base | sampler | {"backtests": count}


def _chapter(entry: Entry, config: Config) -> dict[str, Any]:
    """What the report is told about an analysis beyond its result files."""
    analysis, file = entry.analysis, entry.model.file
    settings = analysis.model_dump(mode="json", exclude_defaults=True) | entry.fit.model_dump(
        mode="json", exclude_defaults=True
    )
    settings |= {key: [Path(path).name for path in analysis.data] for key in ("data",)}
    settings |= {"covariates": Path(analysis.covariates).name} if analysis.covariates else {}
    return {
        "name": entry.name,
        "label": entry.label,
        "group": entry.group,
        "corrects": analysis.corrects,
        "without_climate": entry.without_climate,
        "is_twin": entry.is_twin,
        "failure": entry.failure,
        "stages": [],
        "caveats": analysis.notes,
        "reading_notes": entry.series.notes,
        "reading_warnings": entry.series.warnings,
        "model": {"name": file.name, "label": file.label or file.name, "source": file.source, "notes": file.notes},
        "settings": settings,
    }
