"""Running one job: check what it reads, run its stage, and issue its receipt."""

import gc
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from numpy.linalg import LinAlgError

from malariafit.cores import in_turns
from malariafit.errors import MalariafitError
from malariafit.results.files import save_failure
from malariafit.results.version import DamagedResult
from malariafit.workflow import receipts
from malariafit.workflow.batches import places_of
from malariafit.workflow.code import code_hash
from malariafit.workflow.jobs import BATCH, Job, Orders

log = logging.getLogger("malariafit")


def run_job(job: Job, cores: int = 1) -> None:
    if job.stage == BATCH:
        unfinished = [own for own in places_of(job) if not all(map(receipts.is_done, own))]
        in_turns(_run_member, unfinished, cores)
    with _logged(job):
        orders, began = job.required_orders(), time.monotonic()
        if orders.code != code_hash(job.stage):
            raise MalariafitError("its code has changed since this run was planned. Run the workflow again.")
        _require_inputs(job)
        written = [] if job.stage == BATCH else _run_stage(job, orders)
        _require_inputs(job)
        receipts.issue(job, written)
        log.debug("%s wrote %d files in %.1f s", job.name, len(written), time.monotonic() - began)


def _run_member(job: Job) -> None:
    if not receipts.is_done(job):
        run_job(job)
        gc.collect()
        gc.freeze()  # what is left is models and libraries, which the next collection need not search


def _require_inputs(job: Job) -> None:
    for each in job.upstream():
        if not receipts.is_done(each):
            raise MalariafitError(
                f"the files of the {each.stage} stage in {each.folder} have changed since they were made. "
                "Run the workflow again, and it will make them anew."
            )


def _run_stage(job: Job, orders: Orders) -> list[Path]:
    stage = import_module(f"malariafit.workflow.stages.{job.stage}")
    try:
        return stage.run(job, orders)
    except DamagedResult:
        raise
    except MalariafitError as error:
        reason = str(error)
    except LinAlgError as error:
        reason = f"the numerics broke down ({error}). Check the counts."
    if not orders.may_fail:
        raise MalariafitError(f"{job.analysis}: {reason}")
    log.debug("%s could not be computed: %s", job.name, reason)
    return save_failure(stage.RESULT, reason, job.folder)


@contextmanager
def _logged(job: Job) -> Iterator[None]:
    """Progress goes to the terminal. That, the details and any error go to the job's log."""
    job.log.parent.mkdir(parents=True, exist_ok=True)
    terminal, file = logging.StreamHandler(sys.stderr), logging.FileHandler(job.log, "w", encoding="utf-8")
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
