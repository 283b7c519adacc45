"""From the ingested data to every job of a study, with its inputs and its files."""

from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from pydantic import BaseModel, JsonValue

from malariafit.documents import Document, merged
from malariafit.fitting.comparison import ComparisonSetup
from malariafit.fitting.pooling.country import PoolSetup
from malariafit.papers import contents as audit
from malariafit.remarks import kind_of
from malariafit.results import comparison, files, manuscript
from malariafit.results.country import Country
from malariafit.results.figures import Figures
from malariafit.results.papers import CLAIMS_FILE, PAPERS_FOLDER, Audits
from malariafit.results.pooling import Pool
from malariafit.results.study import (
    MODEL_PAGE_FILE,
    PAGE_FILE,
    WORKBOOK_FILE,
    AnalysisInfo,
    Contents,
    Group,
    Language,
    ModelCredits,
    Outcome,
    ReportWarning,
)
from malariafit.step import MAIN_FIGURES, PoolRules
from malariafit.workflow.code import code_hash
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.countries import OF_THE_COUNTRY
from malariafit.workflow.ingest.names import FILE_KEYS
from malariafit.workflow.ingest.places import PlaceToFit
from malariafit.workflow.ingest.study import DataSet, ingest
from malariafit.workflow.ingest.styles import style_text
from malariafit.workflow.jobs import WHOLE_RUN, Job, country_folder
from malariafit.workflow.runners.settings import AuditSettings, Drawing, SharedModel
from malariafit.workflow.steps import (
    DRAWING_RULES,
    POOLS,
    READS,
    STEPS,
    modules_of,
    rule_outlines,
    with_all_that_it_reads,
)
from malariafit.workflow.study import Outline, Study


def study_of(document: Document, config_files: Sequence[str], made_from: str) -> Study:
    config, data_sets = ingest(document)
    builder = _Builder(config, data_sets, config_files)
    for data_set in data_sets:
        builder.add_data_set(data_set)
    if config.audits_papers:
        builder.add_papers()
    if config.selected_comparisons():
        builder.add_comparisons()
    builder.add_report()

    present = {name: analysis for name, analysis in config.analyses.items() if analysis}
    skipped_papers = [PAPERS_FOLDER] if config.papers and not config.audits_papers else []
    named = [*filter(None, [config.style]), *(file for each in present.values() for file in each.files)]
    outline = Outline(
        made_from=made_from,
        input_files=list(dict.fromkeys([*config_files, *named])),
        places=[about.name for about in builder.chapters],
        left_out=[*sorted(present.keys() - config.selected().keys()), *skipped_papers],
        pdf=builder.pdf,
        rules=rule_outlines(),
    )
    return Study(outline=outline, jobs=builder.jobs)


class _Builder:
    def __init__(self, config: Config, data_sets: list[DataSet], config_files: Sequence[str]) -> None:
        self._config, self._data_sets, self._config_files = config, data_sets, config_files
        self._code: dict[str, str] = {}  # by rule
        self._version = version("malariafit")
        stated: list[Config | Analysis] = [config, *config.selected().values()]
        self._title = next((each.title for each in stated if each.title), None)
        self._language: Language = next((each.language for each in stated if each.language), "en")
        self.jobs: dict[str, Job] = {}
        self.chapters: list[AnalysisInfo] = []
        self.groups: list[Group] = []
        # A plan for many places would have thousands of PDF files.
        places = [place for each in data_sets for place in each.places]
        self.pdf = not config.preview and not all(place.group and place.setup.programme for place in places)

    def _add(
        self,
        rule: str,
        folder: str,
        analysis: str,
        settings: BaseModel,
        reads: Iterable[Job],
        outputs: Iterable[str],
        may_fail: bool = False,
    ) -> Job:
        """Add one job. `outputs` are relative to its folder."""
        if rule not in self._code:
            self._code[rule] = code_hash(*modules_of(rule))
        job = Job(
            rule=rule,
            folder=folder,
            analysis=analysis,
            modules=modules_of(rule),
            code=self._code[rule],
            reads={each.name: each.key for each in reads},
            outputs=[path if folder == WHOLE_RUN else f"{folder}/{path}" for path in outputs],
            may_fail=may_fail,
            settings=settings.model_dump_json(by_alias=True),
        )
        self.jobs[job.name] = job
        return job

    def add_data_set(self, data_set: DataSet) -> None:
        for rules in POOLS:
            self._add_pool(rules, data_set)
        steps = {place.name: self._add_steps(data_set.name, place) for place in data_set.places}
        allocation = self._add_country(data_set) if data_set.country else None
        members = {place.analysis for place in data_set.country.places} if data_set.country else set()
        for place in data_set.places:
            self._add_presentation(data_set, place, steps[place.name], allocation if place.name in members else None)
        if data_set.places[0].group:
            self._add_model_page(data_set)

    def _add_model_page(self, data_set: DataSet) -> None:
        setup = data_set.places[0].setup
        control = setup.control.as_stated() if setup.has_controls else None
        shared = SharedModel(model=setup.model, control=control, style=data_set.style)
        self._add("model_page", country_folder(data_set.name), data_set.name, shared, [], [MODEL_PAGE_FILE])

    def _add_presentation(
        self, data_set: DataSet, place: PlaceToFit, steps: dict[str, Job], allocation: Job | None
    ) -> None:
        """Add a place's figures, and its page or manuscript. A page leads with the plan that `allocation` chose."""
        analysis, results = data_set.name, [STEPS[name].record.FILE for name in steps]
        about = _about(analysis, place, results, allocation.folder if allocation else None)
        self.chapters.append(about)
        figures = [] if place.is_comparator else self._add_figures(data_set, place, steps, allocation)
        if about.has_a_manuscript:
            self._add("manuscript", place.name, analysis, about, steps.values(), manuscript.FILES)
        if place.group:
            page = self._contents([about], place.analysis.files)
            reads = [*steps.values(), *figures, *([allocation] if allocation else [])]
            self._add("page", place.name, analysis, page, reads, [PAGE_FILE, WORKBOOK_FILE])

    def _add_pool(self, rules: PoolRules, data_set: DataSet) -> None:
        """Add the places' pilot fits, if they have any, and the job that pools them."""
        pilot = STEPS[rules.pilot]
        pilots = [
            self._add(pilot.name, place.name, data_set.name, inputs, [], pilot.outputs, may_fail=True)
            for place in data_set.places
            if (inputs := pilot.setup_for(place.setup)) is not None
        ]
        if pilots:
            totals = [place.name for place in data_set.places if place.setup.series.is_total]
            places = [job.folder for job in pilots]
            setup = PoolSetup(seed=self._config.seed, preview=self._config.preview, places=places, totals=totals)
            names = [Pool.FILE, *_table_files(files.tables_of(Pool).model_fields)]
            outputs = [Path(pilot.subfolder, name).as_posix() for name in names]
            self._add(rules.pool, country_folder(data_set.name), data_set.name, setup, pilots, outputs)

    def _add_steps(self, analysis: str, place: PlaceToFit) -> dict[str, Job]:
        added: dict[str, Job] = {}
        may_fail = bool(place.group) or self._config.keep_going
        pilots = {rules.pilot for rules in POOLS}
        for name, step in STEPS.items():
            if name not in pilots and (setup := step.setup_for(place.setup)) is not None:
                if_pooled = [f"{country_folder(analysis)}/{step.pooled_by.pool}"] if step.pooled_by else []
                if_pooled += [f"{place.name}/{step.starts_from.pilot}"] if step.starts_from else []
                reads = [added[earlier] for earlier in READS[name]]
                reads += [self.jobs[each] for each in if_pooled if each in self.jobs]
                added[name] = self._add(name, place.name, analysis, setup, reads, step.outputs, may_fail)
        return added

    def _add_figures(
        self, data_set: DataSet, place: PlaceToFit, steps: dict[str, Job], allocation: Job | None
    ) -> list[Job]:
        rules = {
            name: each
            for name, each in DRAWING_RULES.items()
            if each.step.name in steps and each.rule.applies(place.setup)
            if not (each.is_for_the_manuscript and place.setup.is_one_of_many)
        }
        others = [each.rule for name, each in rules.items() if name != MAIN_FIGURES and not each.is_for_the_manuscript]
        added = []
        for name, (step, rule, is_for_the_manuscript) in rules.items():
            read = dict.fromkeys([*with_all_that_it_reads("summary"), *with_all_that_it_reads(step.name)])
            reads = [steps[earlier] for earlier in read]
            drawing = Drawing(
                figures=[figure.name for figure in rule.figures],
                step=step.name,
                results=[STEPS[earlier].record.FILE for earlier in read],
                pdf=self.pdf,
                is_for_the_manuscript=is_for_the_manuscript,
                needs_draws=rule.name == MAIN_FIGURES,
                style=data_set.style,
            )
            outputs = _figure_files(drawing.figures, self.pdf)
            if name == MAIN_FIGURES:
                drawing.listed = [figure.name for other in others for figure in other.figures]
                outputs.append(Figures.FILE)
            if rule.leads_the_page:
                drawing.language, drawing.country = self._language, allocation.folder if allocation else None
                reads += [allocation] if allocation else []
            if is_for_the_manuscript:
                outputs = [f"{manuscript.FOLDER}/figures/{figure}.pdf" for figure in drawing.figures]
            added.append(self._add(name, place.name, data_set.name, drawing, reads, outputs))
        return added

    def _add_country(self, data_set: DataSet) -> Job | None:
        """Add the job that gathers the places. Return it if it allocates a budget, and None if it only totals them."""
        setup, folder, first = data_set.country, country_folder(data_set.name), data_set.places[0]
        assert setup
        has_budget = setup.assumptions is not None
        steps = ["forecast", "diagnostics", "summary", *(["projections", "costs"] if has_budget else [])]
        reads = [self.jobs[f"{place.analysis}/{step}"] for place in setup.places for step in steps]
        outputs = [Country.FILE, *_table_files(files.tables_of(Country).model_fields if has_budget else [])]
        rule = "allocation" if has_budget else "totals"
        job = self._add(rule, folder, data_set.name, setup, reads, outputs, self._config.keep_going)
        names = [place.name for place in data_set.places if not place.is_comparator]
        title = first.group or first.label
        pooled = first.setup.is_pooled
        self.groups.append(
            Group(title=title, folder=folder, analyses=names, has_budget=has_budget, is_pooled=pooled, map=data_set.map)
        )
        return job if has_budget else None

    def add_papers(self) -> None:
        outputs = [Audits.FILE, CLAIMS_FILE, *_table_files(audit.TABLES), *_figure_files(audit.FIGURES, pdf=True)]
        settings = AuditSettings(seed=self._config.seed, style=style_text(self._config.style))
        self._add("papers", PAPERS_FOLDER, PAPERS_FOLDER, settings, [], outputs)

    def add_comparisons(self) -> None:
        members = self._config.selected_comparisons()
        compared = {name for names in members.values() for name in names}
        labels = {about.name: about.label for about in self.chapters if about.name in compared}
        setup = ComparisonSetup(members=members, labels=labels, pdf=self.pdf)
        outputs = [comparison.ModelComparison.FILE, *_table_files(comparison.ComparisonTables.model_fields)]
        outputs += _figure_files([comparison.FIGURE], self.pdf)
        self._add("model_comparison", WHOLE_RUN, WHOLE_RUN, setup, [self.jobs[f"{n}/summary"] for n in labels], outputs)

    def add_report(self) -> None:
        inputs = [file for each in self._data_sets for file in each.places[0].analysis.files]
        contents = self._contents(self.chapters, inputs, self.groups, self._config.audits_papers)
        contents = contents.model_copy(update={"has_comparisons": bool(self._config.selected_comparisons())})
        outputs = [PAGE_FILE, WORKBOOK_FILE, Outcome.FILE, *_table_files(contents.tables)]
        reads = [job for job in self.jobs.values() if not job.rule.startswith("manuscript")]
        self._add("report", WHOLE_RUN, WHOLE_RUN, contents, reads, outputs)

    def _contents(
        self, chapters: list[AnalysisInfo], inputs: list[str], groups: Sequence[Group] = (), papers: bool = False
    ) -> Contents:
        return Contents(
            chapters=chapters,
            groups=list(groups),
            papers=papers,
            preview=self._config.preview,
            input_files=list(dict.fromkeys(Path(file).name for file in (*self._config_files, *inputs))),
            version=self._version,
            title=self._title,
            language=self._language,
        )


def _table_files(names: Iterable[str]) -> list[str]:
    return [f"tables/{name}.csv" for name in names]


def _figure_files(names: Iterable[str], pdf: bool) -> list[str]:
    return [f"figures/{name}.{suffix}" for name in names for suffix in (["png", "pdf"] if pdf else ["png"])]


def _about(name: str, place: PlaceToFit, results: list[str], country: str | None) -> AnalysisInfo:
    analysis, series, model = place.analysis, place.setup.series, place.setup.model
    return AnalysisInfo(
        name=place.name,
        label=place.label,
        group=place.group,
        corrects=analysis.corrects,
        without_climate=place.without_climate,
        is_comparator=place.is_comparator,
        is_total=series.is_total,
        has_ended=series.has_ended,
        failure=place.failure,
        results=results,
        caveats=analysis.notes,
        reading_notes=list(series.notes),
        reading_warnings=[ReportWarning(kind=kind_of(text), text=text) for text in series.warnings],
        model=ModelCredits(
            name=model.name,
            label=model.label or model.name,
            source=model.source,
            notes=model.notes,
            is_users_own=analysis.has_a_model_file,
        ),
        settings=_stated(place),
        incidence=list(place.incidence),
        country=country,
        caveats_on=analysis.caveats,
        model_page=f"{country_folder(name)}/{MODEL_PAGE_FILE}" if place.group else None,
    )


def _stated(place: PlaceToFit) -> dict[str, JsonValue]:
    """The settings that are not defaults. Files go by their names alone, so that moving them changes nothing."""
    analysis = place.analysis
    settings = analysis.model_dump(mode="json", exclude_defaults=True, exclude=OF_THE_COUNTRY)
    settings = merged(settings, place.setup.fit.model_dump(mode="json", exclude_defaults=True))
    settings["data"] = [Path(path).name for path in analysis.data]
    settings |= {"updates": [Path(path).name for path in analysis.updates]} if analysis.updates else {}
    for key in ("model", *FILE_KEYS):
        if key in settings:
            settings[key] = Path(settings[key]).name
    for keys in settings.get("series", {}).values():
        keys |= {"data": Path(keys["data"]).name} if "data" in keys else {}
    return settings
