"""Ingest: read and check everything before any sampling, and give each job its orders."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, JsonValue

from malariafit.config import FILE_KEYS, Config, checked_config
from malariafit.countries import OF_THE_COUNTRY, brief_for, is_a_country, map_for
from malariafit.documents import Document
from malariafit.results.figures import PNG_ONLY
from malariafit.results.papers import PAPERS_FOLDER
from malariafit.results.study import About, Contents, Group, ModelCredits
from malariafit.subjects import Subject, subjects
from malariafit.surveillance.reader import read_files
from malariafit.workflow.batches import batched
from malariafit.workflow.jobs import BATCH, WHOLE_RUN, Job, Plan, ordered


def planned(document: Document) -> Plan:
    config = checked_config(document)
    results, by_analysis = Path(config.results), _subjects(config, document)
    jobs, chapters, groups = list[Job](), list[About](), list[Group]()
    for name, members in by_analysis.items():
        own = {}
        for subject in members:
            numerics = [] if subject.failure else _numerics(subject, config)
            chapters.append(_about(subject, [job.stage for job in numerics]))
            own[subject.name] = numerics + (_drawing(subject, chapters[-1], numerics, config) if numerics else [])
            jobs += own[subject.name]
        if is_a_country(members):
            group, together = _country(name, members, own, config, replace(document, under=("analyses", name)))
            groups.append(group)
            jobs += together
    if config.audits_papers:
        jobs.append(ordered(results, PAPERS_FOLDER, "papers", config.seed, reads=[]))
    contents = Contents(chapters=chapters, groups=groups, papers=config.audits_papers, preview=config.preview)
    report = ordered(results, WHOLE_RUN, "report", _as_settings(contents), [job for job in jobs if job.stage != BATCH])
    return Plan(results, [*jobs, report], [about.name for about in chapters])


def _country(
    name: str, members: list[Subject], jobs: dict[str, list[Job]], config: Config, where: Document
) -> tuple[Group, list[Job]]:
    """With the batches of its places, and the job that joins them. No place's folder starts with an underscore."""
    results, folder, brief = Path(config.results), f"_{name}", brief_for(members, config, where)
    places, title = [each for each in members if not each.is_twin], members[0].group or members[0].label
    group = Group(title=title, folder=folder, analyses=[each.name for each in places], map=map_for(members))
    batches = batched(results, folder, [own for own in jobs.values() if own]) if members[0].group else []
    reads = [job for member in brief.members for job in jobs[member.analysis] if job.stage in ("assess", "futures")]
    return group, [*batches, ordered(results, folder, "country", _as_settings(brief), reads, config.keep_going)]


def _subjects(config: Config, document: Document) -> dict[str, list[Subject]]:
    by_analysis = {}
    for name, analysis in config.selected().items():
        found = read_files([Path(file) for file in analysis.data], analysis)
        by_analysis[name] = subjects(name, analysis, found, config, replace(document, under=("analyses", name)))
    everyone = [subject for own in by_analysis.values() for subject in own]
    for folder, count in Counter(subject.name.lower() for subject in everyone).items():
        if count > 1:
            message = f'two analyses would share the folder "{folder}". Rename one, or set `prefix`.'
            raise document.error(["analyses"], message)
    return by_analysis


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
        unpriced = [job for job in numerics if job.stage != "plans"]
        figures = ordered(results, subject.name, "figures", PNG_ONLY if subject.terms else None, unpriced)
        return [figures, ordered(results, subject.name, "page", _as_settings(contents), [*numerics, figures])]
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
        is_total=series.is_total,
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
    settings = analysis.model_dump(mode="json", exclude_defaults=True, exclude=OF_THE_COUNTRY)
    settings |= subject.setup.fit.model_dump(mode="json", exclude_defaults=True)
    settings["data"] = [Path(path).name for path in analysis.data]
    for key in ("model", *FILE_KEYS):
        if key in settings:
            settings[key] = Path(settings[key]).name
    return settings
