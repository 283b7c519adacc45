"""Least squares, then MCMC, to posterior.nc and fit.json. A run that is stopped resumes from its last round."""

import logging
import time
import zipfile
from pathlib import Path

import numpy as np

from malariafit.atomic import replacing
from malariafit.inference.convergence import Convergence
from malariafit.inference.sampler import Progress
from malariafit.pipeline.mcmc import calibrate
from malariafit.pipeline.setup import Setup
from malariafit.results.files import warning_for
from malariafit.results.fit import FitRecord
from malariafit.workflow.jobs import Job, Orders

RESULT = FitRecord
log = logging.getLogger("malariafit")


def run(job: Job, orders: Orders) -> list[Path]:
    setup, began = Setup.model_validate(orders.settings), time.monotonic()
    checkpoint = job.folder / f".checkpoint-{job.key}.npz"
    if resumed := _read_checkpoint(checkpoint):
        log.info("%s: resuming at step %d", setup.name, resumed.steps)

    def watch(progress: Progress, verdict: Convergence | None) -> None:
        with replacing(checkpoint) as scratch:
            np.savez(scratch, **vars(progress))
        state = "warming up" if verdict is None else "; ".join(verdict.failures) or "converged"
        log.info("%s: step %d, %.0f s: %s", setup.name, progress.steps, time.monotonic() - began, state)

    calibration = calibrate(setup, resumed, watch)
    written = calibration.save(job.folder, warning_for(calibration.record.converged, setup.preview))
    for path in job.folder.glob(".checkpoint-*"):
        path.unlink()
    return written


def _read_checkpoint(path: Path) -> Progress | None:
    try:
        with np.load(path) as saved:
            return Progress(**{name: array if array.ndim else array.item() for name, array in saved.items()})
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        return None
