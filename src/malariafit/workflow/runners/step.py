"""Any step of one place's analysis, from the files of those that it reads to its own."""

import logging
from pathlib import Path

from malariafit import writing
from malariafit.errors import MalariafitError
from malariafit.planning.interventions.programme import Programme
from malariafit.results import files
from malariafit.results.files import write_failure
from malariafit.results.fit import Calibration, Optima
from malariafit.results.pooling import Pilot, Pool
from malariafit.results.records import Failure, Result
from malariafit.step import load, record_of, steps_in
from malariafit.workflow.displacing import JobLedger
from malariafit.workflow.jobs import JOBS, Job, file_of

log = logging.getLogger("malariafit")


def run(job: Job, results: Path) -> None:
    step, folder = steps_in(job.modules[1])[job.rule], results / job.folder
    # A checkpoint is no output of the rule, as Snakemake removes those before it starts a job.
    checkpoint = results / JOBS / job.folder / f"{job.rule}-{job.key}.npz"
    keywords: dict[str, object] = {"checkpoint": checkpoint} if step.has_checkpoint else {}
    if step.pooled_by and f"{job.country_folder}/{step.pooled_by.pool}" in job.reads:
        keywords["pool"] = files.load(Pool, results / job.country_folder / step.pooled_by.subfolder)
    if step.starts_from and f"{job.folder}/{step.starts_from.pilot}" in job.reads:
        pilot = load(Pilot, folder / step.starts_from.subfolder)
        keywords["start"] = pilot.tables.pilot_draws if isinstance(pilot, Pilot) else None
    setup = step.setup.model_validate_json(job.settings)
    earlier = [load(kind, folder) for kind in step.reads]
    if programme := getattr(setup, "programme", None):  # whose type the core does not know
        setup = setup.replaced(programme=Programme.model_validate(programme))
    output = step.attempt(setup, earlier, **keywords)
    if isinstance(output, Failure):
        if not job.may_fail:
            raise MalariafitError(f"{job.folder}: {output.failure}")
        log.debug("%s could not be computed: %s", job.name, output.failure)
        for path in job.outputs:
            write_failure(results / path, output.failure)
    else:
        if isinstance(output, Calibration) and output.revised_optima:
            _revise(output.revised_optima, job, results)
        if not isinstance(output, Result):
            output.save_draws(folder)
        # What is made from a fit that must not be relied on says so on every row.
        warning = next((each.warning for each in (output, *earlier) if hasattr(each, "warning")), "")
        files.save(record_of(output), folder / step.subfolder, warning, step.tables)
    checkpoint.unlink(missing_ok=True)


def _revise(optima: Optima, job: Job, results: Path) -> None:
    """Rewrite the files of least squares, after a posterior draw has beaten its optimum."""
    ledger = JobLedger(Job.read(results / file_of(f"{job.folder}/least_squares")), results)
    with writing.using(ledger):
        files.save(optima, results / job.folder, optima.warning)
    ledger.finish()
