"""The page and the workbook of one place among many."""

from pathlib import Path

from malariafit.report.chapter import Chapter
from malariafit.report.page import render, write_page
from malariafit.report.sheets import readable_sheets
from malariafit.results import files
from malariafit.results.country import Country
from malariafit.results.study import RAW_DRAWS, TABLES, Contents

LONG_TABLES = {"plan_periods"}  # these and the draws stay out of a workbook that every new price remakes


def write_place_page(contents: Contents, results: Path) -> None:
    (about,) = contents.chapters
    country = (
        files.load(Country, results / about.country, ("allocation", "commodities", "calendar"))
        if about.country
        else None
    )
    chapter = Chapter.load(about, results, TABLES - RAW_DRAWS if about.has_plans else None, country)
    tables = [(owner, path) for owner, path in chapter.table_files if path.stem not in LONG_TABLES]
    write_page(
        chapter.folder, render(contents, [chapter], back=True), tables, readable_sheets(contents, [], [chapter], [])
    )
