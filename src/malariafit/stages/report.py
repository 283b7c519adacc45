"""The report stage: every result to report.html and tables.xlsx."""

from collections.abc import Iterable
from pathlib import Path

from malariafit.atomic import write_text
from malariafit.formats import read_json
from malariafit.report.page import Chapter, overview_rows, render
from malariafit.report.workbook import write_workbook
from malariafit.stages.outputs import write_result


def run(job_file: Path, folder: Path) -> None:
    job = read_json(job_file)
    chapters = [Chapter(about, folder) for about in job["chapters"]]
    singles = [chapter for chapter in chapters if not chapter.about["group"]]
    groups = dict.fromkeys(chapter.about["group"] for chapter in chapters if chapter.about["group"])
    overviews = {group: overview_rows([c for c in chapters if c.about["group"] == group]) for group in groups}
    overview = [{"data": group} | row for group, rows in overviews.items() for row in rows]
    tables, papers = tables_of(singles), folder / "papers" if job["papers"] else None
    page = render(singles, overviews, papers, job["preview"])
    failures = {chapter.label: chapter.failure for chapter in chapters if chapter.failure}
    content = {"analyses": [chapter.name for chapter in chapters], "failures": failures}
    write_result(folder / "report.json", content, {"overview": overview}, "preview" if job["preview"] else "")
    tables += [("all places", folder / "tables" / "overview.csv")] if overview else []
    if papers:
        tables += [("papers", papers / "claims.csv")]
        tables += [
            ("papers", papers / "tables" / f"{name}.csv") for name in read_json(papers / "papers.json")["tables"]
        ]
    write_workbook(folder / "tables.xlsx", tables)
    write_text(folder / "report.html", page)


def tables_of(chapters: Iterable[Chapter]) -> list[tuple[str, Path]]:
    return [
        (chapter.label, chapter.results.folder / "tables" / f"{name}.csv")
        for chapter in chapters
        if not chapter.failure
        for name in chapter.results.table_names
    ]
