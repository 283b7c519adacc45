"""The page stage, for one place among many: its figures, its workbook and its own report."""

from pathlib import Path

from malariafit.atomic import write_text
from malariafit.formats import read_json
from malariafit.report.page import Chapter, render
from malariafit.report.workbook import write_workbook
from malariafit.stages import figures
from malariafit.stages.report import tables_of


def run(job_file: Path, folder: Path) -> None:
    figures.run(job_file, folder)
    job = read_json(job_file)
    chapter = Chapter(job["chapter"], folder.parent)
    write_workbook(folder / "tables.xlsx", tables_of([chapter]))
    write_text(folder / "report.html", render([chapter], {}, None, job["preview"], back=True))
