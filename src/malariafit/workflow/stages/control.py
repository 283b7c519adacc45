"""The posterior to control.json and its tables."""

from pathlib import Path

from malariafit.pipeline.optimal_control import compare_controls
from malariafit.pipeline.setup import Setup
from malariafit.results import files
from malariafit.results.control import Strategies
from malariafit.results.fit import Calibration
from malariafit.workflow.jobs import Job, Orders

RESULT = Strategies


def run(job: Job, orders: Orders) -> list[Path]:
    setup, calibration = Setup.model_validate(orders.settings), Calibration.load(job.folder)
    warning = files.warning_for(calibration.record.converged, setup.preview)
    return files.save(compare_controls(setup, calibration), job.folder, warning)
