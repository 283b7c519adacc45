"""For one place among many: its figures, its workbook and its own page."""

from pathlib import Path

from malariafit.report.page import write_place_page
from malariafit.results.study import Contents
from malariafit.workflow.jobs import Job, Orders
from malariafit.workflow.stages import figures


def run(job: Job, orders: Orders) -> list[Path]:
    return figures.run(job, orders) + write_place_page(Contents.model_validate(orders.settings), job.results)
