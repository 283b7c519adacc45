"""Every result to report.html and tables.xlsx."""

from pathlib import Path

from malariafit.report.page import write_report
from malariafit.results.study import Contents
from malariafit.workflow.jobs import Job, Orders


def run(job: Job, orders: Orders) -> list[Path]:
    return write_report(Contents.model_validate(orders.settings), job.results)
