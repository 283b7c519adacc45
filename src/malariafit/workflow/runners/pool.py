"""The pilot fits of many places, to their pooled priors."""

from pathlib import Path

from malariafit.fitting.pooling.country import PoolSetup, pool_of
from malariafit.results import files
from malariafit.results.pooling import Pilot
from malariafit.step import HINDCAST_POOL, POOL
from malariafit.workflow.jobs import Job


def run(job: Job, results: Path) -> None:
    setup = PoolSetup.model_validate_json(job.settings)
    rules = POOL if job.rule == POOL.pool else HINDCAST_POOL
    found = {name: files.load_or_failure(Pilot, results / name / rules.subfolder, ()) for name in setup.places}
    pilots = {name: pilot for name, pilot in found.items() if isinstance(pilot, Pilot)}
    warning = files.warning_for(converged=True, preview=setup.preview)
    files.save(pool_of(setup, pilots), results / job.folder / rules.subfolder, warning)
