"""The pilot fits of many places, to their pooled priors."""

from pathlib import Path

from malariafit.pipeline.stages import POOLS
from malariafit.pooling.country import PoolSetup, pool_of
from malariafit.results import files
from malariafit.results.pooling import Pilot
from malariafit.workflow.jobs import Job


def run(job: Job, results: Path) -> None:
    setup, stage = PoolSetup.model_validate_json(job.settings), POOLS[job.rule]
    pilots = {name: pilot for name in setup.places if isinstance(pilot := stage.load(results / name), Pilot)}
    warning = files.warning_for(converged=True, preview=setup.preview)
    files.save(pool_of(setup, pilots), results / job.folder / stage.subfolder, warning)
