"""For one place among many: its own page and workbook."""

from pathlib import Path

from malariafit.report.place_page import write_place_page
from malariafit.results.study import Contents
from malariafit.workflow.jobs import Job


def run(job: Job, results: Path) -> None:
    write_place_page(Contents.model_validate_json(job.settings), results)
