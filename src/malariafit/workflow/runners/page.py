"""Results to a page and its workbook: the report of a whole run, or the page of one place among many."""

from pathlib import Path

from malariafit.report.pages.page import write_place_page, write_report
from malariafit.results.study import Contents
from malariafit.workflow.jobs import REPORT, Job


def run(job: Job, results: Path) -> None:
    write = write_report if job.name == REPORT else write_place_page
    write(Contents.model_validate_json(job.settings), results)
