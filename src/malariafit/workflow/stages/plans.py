"""The futures and the prices, to plans.json and its tables."""

from pathlib import Path

from malariafit.pipeline.costs import appraise_plans
from malariafit.planning.settings import CostAssumptions
from malariafit.results import files
from malariafit.results.plans import Plans
from malariafit.results.projections import Simulation
from malariafit.workflow.jobs import Job, Orders

RESULT = Plans


def run(job: Job, orders: Orders) -> list[Path]:
    simulation = Simulation.load(job.folder)
    return files.save(
        appraise_plans(simulation, CostAssumptions.model_validate(orders.settings)),
        job.folder,
        simulation.projections.warning,
    )
