"""The futures and the prices, to plans.json and its tables."""

from pathlib import Path

from malariafit.analysis.plans import appraise_plans
from malariafit.planning.settings import Terms
from malariafit.results import files
from malariafit.results.futures import Simulation
from malariafit.results.plans import Plans
from malariafit.workflow.jobs import Job, Orders

RESULT = Plans


def run(job: Job, orders: Orders) -> list[Path]:
    simulation = Simulation.load(job.folder)
    return files.save(
        appraise_plans(simulation, Terms.model_validate(orders.settings)), job.folder, simulation.futures.warning
    )
