"""Every result to report.html and tables.xlsx."""

from pathlib import Path

from malariafit.report.page import write_report
from malariafit.results.study import Contents
from malariafit.workflow.jobs import Job


def run(job: Job, results: Path) -> None:
    write_report(Contents.model_validate_json(job.settings), results)
