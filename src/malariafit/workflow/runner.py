"""Running one job: check what it reads, run its step, and enter its files in the manifest."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path

from malariafit import writing
from malariafit.errors import MalariafitError
from malariafit.workflow.code import code_hash
from malariafit.workflow.displacing import JobLedger
from malariafit.workflow.jobs import Job
from malariafit.workflow.manifest import Manifest

log = logging.getLogger("malariafit")
_code_hash = cache(code_hash)


def run_job(rule: str, job_file: Path) -> None:
    job = Job.read(job_file)
    if job.rule != rule:
        raise MalariafitError(f"{job_file} is for {job.rule}, not {rule}. Give the one with its own file.")
    results, began = job_file.parents[2], time.monotonic()
    manifest = Manifest(results)
    with logged(results / job.log):
        if job.code != _code_hash(*job.modules):
            raise MalariafitError(f"the code of {rule} has changed since this run began. Run the workflow again.")
        _require_inputs(job, manifest)
        with writing.using(ledger := JobLedger(job, results)):
            if ledger.took_back():
                log.debug("its files were taken back from %s", writing.REPLACED)
            else:
                import_module(job.modules[0]).run(job, results)
        _require_inputs(job, manifest)
        ledger.finish()
        log.debug("%s wrote %d files in %.1f s", job.name, len(job.outputs), time.monotonic() - began)


def _require_inputs(job: Job, manifest: Manifest) -> None:
    for name, key in job.reads.items():
        if not manifest.is_current(name, key):
            raise MalariafitError(
                f"the files of {name} have changed since they were made. Run the workflow again, and it will make "
                "them anew."
            )


@contextmanager
def logged(path: Path) -> Iterator[None]:
    """Send progress to the terminal; and progress, details and any error to the log at `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    terminal, file = logging.StreamHandler(sys.stderr), logging.FileHandler(path, "w", encoding="utf-8")
    terminal.addFilter(lambda record: record.levelno == logging.INFO)
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.handlers, log.propagate = [terminal, file], False
    log.setLevel(logging.DEBUG)
    try:
        yield
    except Exception as error:
        log.error("%s", error, exc_info=not isinstance(error, MalariafitError | OSError))
        raise
    finally:
        log.handlers = []
        file.close()
