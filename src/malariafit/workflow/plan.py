"""Ingest: read and check everything before any sampling, and give each job its orders."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, JsonValue

from malariafit.config import FILE_KEYS, Config, checked_config
from malariafit.documents import Document
from malariafit.results.papers import PAPERS_FOLDER
from malariafit.results.study import About, Contents, ModelCredits
from malariafit.subjects import Subject, subjects
from malariafit.surveillance.reader import read_files
from malariafit.workflow.jobs import WHOLE_RUN, Job, Plan, ordered


def planned(document: Document) -> Plan:
    config = checked_config(document)
    results, everyone = Path(config.results), _subjects(config, document)
    jobs, chapters = list[Job](), []
    for subject in everyone:
        numerics = [] if subject.failure else _numerics(subject, config)
        about = _about(subject, [job.stage for job in numerics])
        jobs += numerics + (_drawing(subject, about, numerics, config) if numerics else [])
        chapters.append(about)
    if config.audits_papers:
        jobs.append(ordered(results, PAPERS_FOLDER, "papers", config.seed, reads=[]))
    contents = Contents(chapters=chapters, papers=config.audits_papers, preview=config.preview)
    report = ordered(results, WHOLE_RUN, "report", _as_settings(contents), reads=jobs)
    return Plan(results, [*jobs, report], [subject.name for subject in everyone])


def _subjects(config: Config, document: Document) -> list[Subject]:
    everyone = []
    for name, analysis in config.selected().items():
        found = read_files([Path(file) for file in analysis.data], analysis)
        everyone += subjects(name, analysis, found, config, replace(document, under=("analyses", name)))
    for folder, count in Counter(subject.name.lower() for subject in everyone).items():
        if count > 1:
            message = f'two analyses would share the folder "{folder}". Rename one, or set `prefix`.'
            raise document.error(["analyses"], message)
    return everyone


def _as_settings(record: BaseModel) -> JsonValue:
    return record.model_dump(mode="json", by_alias=True)


def _numerics(subject: Subject, config: Config) -> list[Job]:
    setup, may_fail = subject.setup, bool(subject.group) or config.keep_going

    def job(stage: str, settings: BaseModel, reads: list[Job], may_fail: bool = may_fail) -> Job:
        return ordered(Path(config.results), subject.name, stage, _as_settings(settings), reads, may_fail)

    fit = job("fit", setup.for_sampling(), [])
    jobs = [fit, job("assess", setup.for_assessment(), [fit])]
    if subject.has_controls and not subject.is_twin:
        jobs.append(job("control", setup.for_control(), [fit]))
    if subject.terms and not subject.is_twin:
        futures = job("futures", setup.for_futures(), [fit])
        jobs += [futures, job("plans", subject.terms, [futures])]
    if setup.backtests and not subject.is_twin:
        jobs.append(job("backtest", setup.for_backtests(), [], may_fail=False))  # it lists the origins that failed
    return jobs


def _drawing(subject: Subject, about: About, numerics: list[Job], config: Config) -> list[Job]:
    """One place among many gets a page of its own, with its figures. A twin is only compared, and gets neither."""
    results = Path(config.results)
    if subject.group:
        contents = Contents(chapters=[about], papers=False, preview=config.preview)
        return [ordered(results, subject.name, "page", _as_settings(contents), numerics)]
    return [] if subject.is_twin else [ordered(results, subject.name, "figures", None, numerics)]


def _about(subject: Subject, stages: list[str]) -> About:
    analysis, series, model = subject.analysis, subject.setup.series, subject.setup.model
    return About(
        name=subject.name,
        label=subject.label,
        group=subject.group,
        corrects=analysis.corrects,
        without_climate=subject.without_climate,
        is_twin=subject.is_twin,
        failure=subject.failure,
        stages=stages,
        caveats=analysis.notes,
        reading_notes=list(series.notes),
        reading_warnings=list(series.warnings),
        model=ModelCredits(name=model.name, label=model.label or model.name, source=model.source, notes=model.notes),
        settings=_stated(subject),
    )


def _stated(subject: Subject) -> dict[str, JsonValue]:
    """The settings that are not defaults. Files go by their names alone, so that moving them changes nothing."""
    analysis = subject.analysis
    settings = analysis.model_dump(mode="json", exclude_defaults=True)
    settings |= subject.setup.fit.model_dump(mode="json", exclude_defaults=True)
    settings["data"] = [Path(path).name for path in analysis.data]
    for key in ("model", *FILE_KEYS):
        if key in settings:
            settings[key] = Path(settings[key]).name
    return settings
