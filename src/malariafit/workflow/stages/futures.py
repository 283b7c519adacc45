"""The posterior through every plan, to futures.json, its draws and its tables."""

from pathlib import Path

from malariafit.pipeline.projections import simulate_plans
from malariafit.pipeline.setup import Setup
from malariafit.results.fit import Calibration
from malariafit.results.projections import Projections
from malariafit.workflow.jobs import Job, Orders

RESULT = Projections


def run(job: Job, orders: Orders) -> list[Path]:
    return simulate_plans(Setup.model_validate(orders.settings), Calibration.load(job.folder)).save(job.folder)
