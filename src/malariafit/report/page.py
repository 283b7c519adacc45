"""The self-contained pages, each with its workbook."""

from collections.abc import Sequence
from pathlib import Path

from malariafit.atomic import write_text
from malariafit.report.chapter import Chapter, embedded
from malariafit.report.country import CountryPage
from malariafit.report.judgement import r0s_disagree
from malariafit.report.overview import overview
from malariafit.report.wording import environment, sentence
from malariafit.report.workbook import write_workbook
from malariafit.results import files
from malariafit.results.country import Country
from malariafit.results.figures import figure_path
from malariafit.results.papers import CLAIMS_FILE, PAPERS_FOLDER, Audits
from malariafit.results.study import PAGE_FILE, WORKBOOK_FILE, Contents, Group, Outcome, OutcomeTables

JOINED_TABLES = ("plans", "plan_periods")  # of all places, at the top of the results
LARGEST_SHEET = 1e6  # bytes; a longer joined table is left to its CSV file
BRIEFLY = ("fit", "forecast", "data_quality", "surveys", "plans")  # the tables that a place's row and warnings need


def write_report(contents: Contents, results: Path) -> list[Path]:
    chapters = [Chapter.load(about, results, BRIEFLY if about.group else None) for about in contents.chapters]
    singles = [chapter for chapter in chapters if not chapter.about.group]
    countries = [_country_page(group, chapters, results) for group in contents.groups]
    papers = results / PAPERS_FOLDER if contents.papers else None
    page = render(singles, countries, papers, contents.preview)

    outcome = Outcome(
        analyses=[chapter.about.name for chapter in chapters],
        failures={chapter.about.label: chapter.failure for chapter in chapters if chapter.failure},
        budget_failures=[each.country.budget_failure for each in countries if each.country.budget_failure],
        warnings={chapter.about.label: chapter.warnings for chapter in chapters if not chapter.about.is_comparator},
        headlines=_headlines(singles, countries),
        tables=OutcomeTables(overview=[row for each in countries for row in each.overview.rows]),
    )
    written = files.save(outcome, results, files.warning_for(converged=True, preview=contents.preview))
    planned = [chapter.folder for chapter in chapters if not _lacks_plans(chapter)]
    joined = [path for name in JOINED_TABLES for path in files.join_tables(name, planned, results)]
    budgeted = {results / group.folder: each for group, each in zip(contents.groups, countries, strict=True)}
    budgeted = {folder: each for folder, each in budgeted.items() if each.country.budget}
    written += joined + files.join_tables("allocation", list(budgeted), results)
    tables = [table for chapter in singles for table in chapter.table_files]
    tables += [("all places", files.table_path(results, name)) for name in files.table_names(outcome)]
    for folder, each in budgeted.items():
        tables += [(each.overview.title, files.table_path(folder, name)) for name in files.table_names(each.country)]
    tables += [("all places", path) for path in joined if countries and path.stat().st_size < LARGEST_SHEET]
    if papers:
        tables.append(("papers", papers / CLAIMS_FILE))
        tables += [("papers", files.table_path(papers, name)) for name in files.load(Audits, papers).table_names]
    return written + write_page(results, page, tables)


def _headlines(singles: list[Chapter], countries: list[CountryPage]) -> list[str]:
    fitted = [chapter for chapter in singles if chapter.findings and not chapter.about.is_comparator]
    corrected = {chapter.about.corrects for chapter in fitted}
    return [
        *(sentence("headlines.html", "analysis", chapter) for chapter in fitted if chapter.about.name not in corrected),
        *(sentence("headlines.html", "country", page) for page in countries),
    ]


def _country_page(group: Group, chapters: list[Chapter], results: Path) -> CountryPage:
    members = set(group.analyses)
    places = [chapter for chapter in chapters if chapter.about.name in members]
    return CountryPage(overview(group.title, places), places, files.load(Country, results / group.folder), group.map)


def write_page(folder: Path, page: str, tables: list[tuple[str, Path]]) -> list[Path]:
    write_workbook(folder / WORKBOOK_FILE, tables)
    write_text(folder / PAGE_FILE, page)
    return [folder / WORKBOOK_FILE, folder / PAGE_FILE]


def _lacks_plans(chapter: Chapter) -> bool:
    return not (chapter.findings and chapter.findings.plans)


def _disagrees_with_comparator(chapter: Chapter, chapters: Sequence[Chapter]) -> bool:
    comparator = next((each.findings for each in chapters if each.about.name == chapter.about.without_climate), None)
    return bool(chapter.findings and comparator and r0s_disagree(chapter.findings.summary, comparator.summary))


def render(
    chapters: Sequence[Chapter],
    countries: Sequence[CountryPage] = (),
    papers: Path | None = None,
    preview: bool = False,
    back: bool = False,
) -> str:
    """`back` adds a link to the overview."""
    shown = [chapter for chapter in chapters if not chapter.about.is_comparator]
    corrected = {chapter.about.corrects for chapter in shown if chapter.findings}
    audits, images = [], {}
    if papers:
        audits = files.load(Audits, papers).papers
        images = {each.name: embedded(figure_path(papers, each.name)) for audit in audits for each in audit.figures}
    template = environment().get_template("page.html")
    return template.render(
        leading=sorted((chapter for chapter in shown if chapter.about.name not in corrected), key=_lacks_plans),
        published=[chapter for chapter in shown if chapter.about.name in corrected],
        fitted={chapter.about.name: chapter for chapter in chapters if chapter.findings},
        disputed=[chapter for chapter in shown if _disagrees_with_comparator(chapter, chapters)],
        countries=countries,
        audits=audits,
        audit_images=images,
        preview=preview,
        back=back,
    )
