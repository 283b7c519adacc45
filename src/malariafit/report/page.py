"""The self-contained pages, each with its workbook."""

from collections.abc import Sequence
from pathlib import Path

from malariafit.atomic import write_text
from malariafit.report.chapter import Chapter, embedded
from malariafit.report.overview import Overview, overview
from malariafit.report.wording import environment
from malariafit.report.workbook import write_workbook
from malariafit.results import files
from malariafit.results.figures import figure_path
from malariafit.results.papers import CLAIMS_FILE, PAPERS_FOLDER, Audits
from malariafit.results.study import PAGE_FILE, WORKBOOK_FILE, Contents, Outcome, OutcomeTables

JOINED_TABLES = ("plans", "plan_periods")  # of all places, at the top of the results


def write_place_page(contents: Contents, results: Path) -> list[Path]:
    """For one place among many, in its own folder. Returns what was written."""
    (chapter,) = (Chapter.load(about, results) for about in contents.chapters)
    return _write(chapter.folder, render([chapter], preview=contents.preview, back=True), chapter.table_files)


def write_report(contents: Contents, results: Path) -> list[Path]:
    chapters = [Chapter.load(about, results) for about in contents.chapters]
    singles = [chapter for chapter in chapters if not chapter.about.group]
    groups = dict.fromkeys(chapter.about.group for chapter in chapters if chapter.about.group)
    overviews = [overview(group, [each for each in chapters if each.about.group == group]) for group in groups]
    papers = results / PAPERS_FOLDER if contents.papers else None
    page = render(singles, overviews, papers, contents.preview)

    outcome = Outcome(
        analyses=[chapter.about.name for chapter in chapters],
        failures={chapter.about.label: chapter.failure for chapter in chapters if chapter.failure},
        tables=OutcomeTables(overview=[row for each in overviews for row in each.rows]),
    )
    written = files.save(outcome, results, files.warning_for(converged=True, preview=contents.preview))
    planned = [chapter.folder for chapter in chapters if not _lacks_plans(chapter)]
    joined = [path for name in JOINED_TABLES for path in files.join_tables(name, planned, results)]
    written += joined
    tables = [table for chapter in singles for table in chapter.table_files]
    tables += [("all places", files.table_path(results, name)) for name in files.table_names(outcome)]
    tables += [("all places", path) for path in joined if groups]
    if papers:
        tables.append(("papers", papers / CLAIMS_FILE))
        tables += [("papers", files.table_path(papers, name)) for name in files.load(Audits, papers).table_names]
    return written + _write(results, page, tables)


def _write(folder: Path, page: str, tables: list[tuple[str, Path]]) -> list[Path]:
    write_workbook(folder / WORKBOOK_FILE, tables)
    write_text(folder / PAGE_FILE, page)
    return [folder / WORKBOOK_FILE, folder / PAGE_FILE]


def _lacks_plans(chapter: Chapter) -> bool:
    return not (chapter.findings and chapter.findings.plans)


def render(
    chapters: Sequence[Chapter],
    overviews: Sequence[Overview] = (),
    papers: Path | None = None,
    preview: bool = False,
    back: bool = False,
) -> str:
    """`back` adds a link to the overview."""
    shown = [chapter for chapter in chapters if not chapter.about.is_twin]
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
        overviews=overviews,
        audits=audits,
        audit_images=images,
        preview=preview,
        back=back,
    )
