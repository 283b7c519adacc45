"""The posterior to summary.json and its tables."""

from pathlib import Path

from malariafit.pipeline.diagnostics import assess
from malariafit.pipeline.setup import Setup
from malariafit.results import files
from malariafit.results.fit import Calibration
from malariafit.results.summary import Summary
from malariafit.workflow.jobs import Job, Orders

RESULT = Summary


def run(job: Job, orders: Orders) -> list[Path]:
    summary = assess(Setup.model_validate(orders.settings), Calibration.load(job.folder))
    return files.save(summary, job.folder, summary.warning)
