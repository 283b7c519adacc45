"""The self-contained pages, each with its workbook."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from markupsafe import Markup

from malariafit.report.chapter import Chapter, embedded
from malariafit.report.grades import graded
from malariafit.report.judgement import r0s_disagree
from malariafit.report.language import ENGLISH
from malariafit.report.pages.country import CountryPage
from malariafit.report.pages.overview import overview
from malariafit.report.wording import cited_in, environment, sentence
from malariafit.report.workbook.book import ReportSheet, write_workbook
from malariafit.report.workbook.sheets import readable_sheets
from malariafit.results import files
from malariafit.results.comparison import FIGURE, ModelComparison
from malariafit.results.country import Country
from malariafit.results.figures import figure_path
from malariafit.results.papers import CLAIMS_FILE, PAPERS_FOLDER, Audits
from malariafit.results.plans import Plans
from malariafit.results.pooling import Pool
from malariafit.results.projections import Projections
from malariafit.results.records import Result
from malariafit.results.study import (
    JOINED_TABLES,
    PAGE_FILE,
    RAW_DRAWS,
    TABLES,
    WORKBOOK_FILE,
    Contents,
    Group,
    Outcome,
    OutcomeTables,
)
from malariafit.writing import write_text

LONG_TABLES = {"plan_periods"}  # like the draws, left out of a place's workbook, which every new price remakes
LARGEST_SHEET = 1e6  # bytes; a longer joined table is left to its CSV file
# The tables that a place's overview row and warnings need.
OVERVIEW_TABLES = (
    "fit",
    "forecast",
    "data_quality",
    "surveys",
    "plans",
    "levels",
    "hindcast",
    "hindcast_years",
    "series_checks",
)


def write_report(contents: Contents, results: Path) -> None:
    loaded = {group.folder: files.load(Country, results / group.folder) for group in contents.groups}
    chapters = [
        Chapter.load(about, results, OVERVIEW_TABLES if about.group else None, loaded.get(about.country or ""))
        for about in contents.chapters
    ]
    singles = [chapter for chapter in chapters if not chapter.about.group]
    countries = {
        results / group.folder: _country_page(group, loaded[group.folder], chapters, results, contents.language)
        for group in contents.groups
    }
    papers = results / PAPERS_FOLDER if contents.papers else None
    page = render(
        contents, singles, list(countries.values()), papers, comparisons=results if contents.has_comparisons else None
    )

    outcome = _outcome(chapters, singles, list(countries.values()))
    warning = files.warning_for(converged=True, preview=contents.preview)
    files.save(outcome, results, warning, [name for name in OutcomeTables.model_fields if name in contents.tables])
    _join_tables(contents, chapters, countries, results)
    sheets = readable_sheets(contents, list(countries.values()), singles, outcome.tables.incidence)
    write_page(results, page, _tables_for_sheets(contents, chapters, countries, results), sheets)


def _tables_for_sheets(
    contents: Contents, chapters: list[Chapter], countries: dict[Path, CountryPage], results: Path
) -> list[tuple[str, Path]]:
    """The CSV files to copy into the workbook, each with the label of what it belongs to."""
    tables = [table for chapter in chapters if not chapter.about.group for table in chapter.table_files]
    tables += [("all places", files.table_path(results, "overview"))] if countries else []
    for folder, each in countries.items():
        tables += [(each.overview.title, files.table_path(folder, name)) for name in files.table_names(each.country)]
    is_planned = countries and any(map(_has_plans, chapters))
    shown = [name for name in (*JOINED_TABLES, "pooled") if is_planned and name in contents.tables]
    joined = [files.table_path(results, name) for name in shown]
    tables += [("all places", path) for path in joined if path.stat().st_size < LARGEST_SHEET]
    if contents.has_comparisons:
        tables.append(("rival models", files.table_path(results, "model_comparison")))
    if contents.papers:
        papers = results / PAPERS_FOLDER
        tables.append(("papers", papers / CLAIMS_FILE))
        tables += [("papers", files.table_path(papers, name)) for name in files.load(Audits, papers).table_names]
    return tables


def _join_tables(
    contents: Contents, chapters: list[Chapter], countries: dict[Path, CountryPage], results: Path
) -> None:
    def having(kind: type[Result], among: list[Chapter]) -> list[Path]:
        return [each.folder for each in among if each.findings and kind in map(type, each.findings.parts)]

    budgeted = [folder for folder, each in countries.items() if each.country.budget]
    in_a_country = {name for group in contents.groups for name in group.analyses}
    alone = [chapter for chapter in chapters if chapter.about.name not in in_a_country]
    sources: dict[str, tuple[type[Result], list[Path]]] = {
        **{name: (kind, having(kind, chapters)) for name, kind in JOINED_TABLES.items()},
        **dict.fromkeys(["allocation", "budget_scenarios"], (Country, budgeted)),
        "commodities": (Country, budgeted + having(Plans, alone)),
        "calendar": (Country, budgeted + having(Plans, alone)),
        "product_effects": (Country, budgeted + having(Projections, alone)),
        "pooled": (Pool, [folder for folder, each in countries.items() if each.pool]),
    }
    for name in sources.keys() & contents.tables:
        kind, folders = sources[name]
        files.join_tables(kind, name, folders, results)


def _outcome(chapters: list[Chapter], singles: list[Chapter], countries: list[CountryPage]) -> Outcome:
    uses = Counter(chapter.about.label for chapter in chapters)  # one place can be in two data sets
    by_label = {
        f"{each.about.label} ({each.about.name})" if uses[each.about.label] > 1 else each.about.label: each
        for each in chapters
    }
    cautions = {label: chapter.cautions for label, chapter in by_label.items() if not chapter.about.is_comparator}
    return Outcome(
        analyses=[chapter.about.name for chapter in chapters],
        failures={label: chapter.failure for label, chapter in by_label.items() if chapter.failure},
        failed_parts={
            label: list(each.findings.failures)
            for label, each in by_label.items()
            if each.findings and each.findings.failures
        },
        budget_failures=[each.country.budget_failure for each in countries if each.country.budget_failure],
        warnings={label: [each.text for each in listed] for label, listed in cautions.items()},
        warning_kinds={label: [each.kind for each in listed] for label, listed in cautions.items()},
        serious_kinds=sorted({each.kind for listed in cautions.values() for each in graded(listed, "serious")}),
        map_warnings=[text for each in countries if each.map for text in each.map.warnings],
        headlines=_headlines(singles, countries),
        tables=OutcomeTables(
            overview=[row for each in countries for row in each.overview.rows],
            incidence=[row for chapter in chapters for row in chapter.about.incidence],
        ),
    )


def _headlines(singles: list[Chapter], countries: list[CountryPage]) -> list[str]:
    fitted = [chapter for chapter in singles if chapter.findings and not chapter.about.is_comparator]
    corrected = {chapter.about.corrects for chapter in fitted}
    said = [
        sentence("headlines.html", "analysis", chapter) for chapter in fitted if chapter.about.name not in corrected
    ]
    for page in (replace(page, language=ENGLISH) for page in countries):
        said.append(sentence("headlines.html", "country", page))
        if page.request:
            macros = "allocation", "policy", "scenarios", "changed"
            said += [sentence("headlines.html", macro, page.request) for macro in macros]
    return [text for text in said if text]


def _country_page(group: Group, country: Country, chapters: list[Chapter], results: Path, language: str) -> CountryPage:
    members = set(group.analyses)
    places = [chapter for chapter in chapters if chapter.about.name in members]
    folder = results / group.folder
    pool = files.load(Pool, folder, ("pooled",)) if group.is_pooled else None
    return CountryPage(overview(group.title, places), places, country, group.map, pool, language)


def write_page(folder: Path, page: str, tables: list[tuple[str, Path]], sheets: list[ReportSheet]) -> None:
    write_workbook(folder / WORKBOOK_FILE, tables, sheets)
    write_text(folder / PAGE_FILE, page)


def _has_plans(chapter: Chapter) -> bool:
    return bool(chapter.findings and chapter.findings.plans)


def _disagrees_with_comparator(chapter: Chapter, chapters: Sequence[Chapter]) -> bool:
    comparator = next((each.findings for each in chapters if each.about.name == chapter.about.without_climate), None)
    return bool(chapter.findings and comparator and r0s_disagree(chapter.findings.summary, comparator.summary))


def render(
    contents: Contents,
    chapters: Sequence[Chapter],
    countries: Sequence[CountryPage] = (),
    papers: Path | None = None,
    back: bool = False,
    comparisons: Path | None = None,
) -> str:
    """The report as HTML. `papers` and `comparisons` are folders of results. `back` adds a link to the overview."""
    shown = [chapter for chapter in chapters if not chapter.about.is_comparator]
    corrected = {chapter.about.corrects for chapter in shown if chapter.findings}
    audits, images = [], {}
    if papers:
        audits = files.load(Audits, papers).papers
        images = {each.name: embedded(figure_path(papers, each.name)) for audit in audits for each in audit.figures}
    is_a_study = contents.language == ENGLISH and not countries and not back and _is_for_modellers(contents)
    leading = [chapter for chapter in shown if chapter.about.name not in corrected]
    context = {
        # Analyses with plans come first for a manager, and last for a modeller.
        "leading": sorted(leading, key=_has_plans, reverse=not is_a_study),
        "published": [chapter for chapter in shown if chapter.about.name in corrected],
        "fitted": {chapter.about.name: chapter for chapter in chapters if chapter.findings},
        "disputed": [chapter for chapter in shown if _disagrees_with_comparator(chapter, chapters)],
        "countries": countries,
        "audits": audits,
        "audit_images": images,
        "rivals": files.load(ModelComparison, comparisons) if comparisons else None,
        "rival_images": {FIGURE: embedded(figure_path(comparisons, FIGURE))} if comparisons else {},
        "preview": contents.preview,
        "contents": contents,
        "today": date.today(),
        "back": back,
    }
    chapters_in_english = Markup(environment().get_template("chapters.html").render(context))
    opening = Markup(environment().get_template("opening.html").render(context)) if is_a_study else ""
    in_english = {"details": chapters_in_english, "opening": opening, "cited": cited_in(chapters_in_english)}
    return environment(contents.language).get_template("page.html").render(context | in_english)


def _is_for_modellers(contents: Contents) -> bool:
    """Whether the report reproduces papers or fits a user's own model. Any other opens with a manager's questions."""
    return contents.papers or any(about.corrects or about.model.is_users_own for about in contents.chapters)


def write_place_page(contents: Contents, results: Path) -> None:
    (about,) = contents.chapters
    needed = "allocation", "commodities", "calendar"
    country = files.load(Country, results / about.country, needed) if about.country else None
    chapter = Chapter.load(about, results, TABLES - RAW_DRAWS if about.has_plans else None, country)
    tables = [(owner, path) for owner, path in chapter.table_files if path.stem not in LONG_TABLES]
    page = render(contents, [chapter], back=True)
    write_page(chapter.folder, page, tables, readable_sheets(contents, [], [chapter], []))
