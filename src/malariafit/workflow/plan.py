"""Ingest: read and check everything before any sampling, and give each job its orders."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, JsonValue

from malariafit.documents import Document
from malariafit.ingest.config import FILE_KEYS, Config, checked_config
from malariafit.ingest.countries import OF_THE_COUNTRY, country_setup, is_a_country, map_for
from malariafit.ingest.places import Place, places_in
from malariafit.results.figures import PNG_ONLY
from malariafit.results.papers import PAPERS_FOLDER
from malariafit.results.study import About, Contents, Group, ModelCredits
from malariafit.surveillance.reader import read_files
from malariafit.workflow.batches import batched
from malariafit.workflow.jobs import BATCH, WHOLE_RUN, Job, Plan, ordered


def planned(document: Document) -> Plan:
    config = checked_config(document)
    results, by_analysis = Path(config.results), _places_by_analysis(config, document)
    jobs, chapters, groups = list[Job](), list[About](), list[Group]()
    for name, members in by_analysis.items():
        own = {}
        for place in members:
            numerics = [] if place.failure else _numerics(place, config)
            chapters.append(_about(place, [job.stage for job in numerics]))
            own[place.name] = numerics + (_drawing(place, chapters[-1], numerics, config) if numerics else [])
            jobs += own[place.name]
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
    name: str, members: list[Place], jobs: dict[str, list[Job]], config: Config, context: Document
) -> tuple[Group, list[Job]]:
    """With the batches of its places, and the job that joins them. No place's folder starts with an underscore."""
    results, folder, brief = Path(config.results), f"_{name}", country_setup(members, config, context)
    checked, title = [each for each in members if not each.is_comparator], members[0].group or members[0].label
    group = Group(title=title, folder=folder, analyses=[each.name for each in checked], map=map_for(members))
    batches = batched(results, folder, [own for own in jobs.values() if own]) if members[0].group else []
    reads = [job for member in brief.places for job in jobs[member.analysis] if job.stage in ("assess", "futures")]
    return group, [*batches, ordered(results, folder, "country", _as_settings(brief), reads, config.keep_going)]


def _places_by_analysis(config: Config, document: Document) -> dict[str, list[Place]]:
    by_analysis = {}
    for name, analysis in config.selected().items():
        found = read_files([Path(file) for file in analysis.data], analysis)
        by_analysis[name] = places_in(name, analysis, found, config, replace(document, under=("analyses", name)))
    everyone = [place for own in by_analysis.values() for place in own]
    for folder, count in Counter(place.name.lower() for place in everyone).items():
        if count > 1:
            message = f'two analyses would share the folder "{folder}". Rename one, or set `prefix`.'
            raise document.error(["analyses"], message)
    return by_analysis


def _as_settings(record: BaseModel) -> JsonValue:
    return record.model_dump(mode="json", by_alias=True)


def _numerics(place: Place, config: Config) -> list[Job]:
    setup, may_fail = place.setup, bool(place.group) or config.keep_going

    def job(stage: str, settings: BaseModel, reads: list[Job], may_fail: bool = may_fail) -> Job:
        return ordered(Path(config.results), place.name, stage, _as_settings(settings), reads, may_fail)

    fit = job("fit", setup.for_sampling(), [])
    jobs = [fit, job("assess", setup.for_assessment(), [fit])]
    if place.has_controls and not place.is_comparator:
        jobs.append(job("control", setup.for_control(), [fit]))
    if place.assumptions and not place.is_comparator:
        projections = job("futures", setup.for_projections(), [fit])
        jobs += [projections, job("plans", place.assumptions, [projections])]
    if setup.backtests and not place.is_comparator:
        jobs.append(job("backtest", setup.for_backtests(), [], may_fail=False))  # it lists the origins that failed
    return jobs


def _drawing(place: Place, about: About, numerics: list[Job], config: Config) -> list[Job]:
    """One place among many gets a page of its own, with its figures. A twin is only compared, and gets neither."""
    results = Path(config.results)
    if place.group:
        contents = Contents(chapters=[about], papers=False, preview=config.preview)
        unpriced = [job for job in numerics if job.stage != "plans"]
        figures = ordered(results, place.name, "figures", PNG_ONLY if place.assumptions else None, unpriced)
        return [figures, ordered(results, place.name, "page", _as_settings(contents), [*numerics, figures])]
    return [] if place.is_comparator else [ordered(results, place.name, "figures", None, numerics)]


def _about(place: Place, stages: list[str]) -> About:
    analysis, series, model = place.analysis, place.setup.series, place.setup.model
    return About(
        name=place.name,
        label=place.label,
        group=place.group,
        corrects=analysis.corrects,
        without_climate=place.without_climate,
        is_comparator=place.is_comparator,
        is_total=series.is_total,
        failure=place.failure,
        stages=stages,
        caveats=analysis.notes,
        reading_notes=list(series.notes),
        reading_warnings=list(series.warnings),
        model=ModelCredits(name=model.name, label=model.label or model.name, source=model.source, notes=model.notes),
        settings=_stated(place),
    )


def _stated(place: Place) -> dict[str, JsonValue]:
    """The settings that are not defaults. Files go by their names alone, so that moving them changes nothing."""
    analysis = place.analysis
    settings = analysis.model_dump(mode="json", exclude_defaults=True, exclude=OF_THE_COUNTRY)
    settings |= place.setup.fit.model_dump(mode="json", exclude_defaults=True)
    settings["data"] = [Path(path).name for path in analysis.data]
    for key in ("model", *FILE_KEYS):
        if key in settings:
            settings[key] = Path(settings[key]).name
    return settings
