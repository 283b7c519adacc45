"""A job: all that one stage needs to know about one analysis, and nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numpy.linalg import LinAlgError

from malariafit.calibration.problem import Problem
from malariafit.calibration.settings import FitSettings, SamplerSettings
from malariafit.control.settings import ControlSettings
from malariafit.documents import Document, Schema
from malariafit.errors import MalariafitError
from malariafit.formats import read_json
from malariafit.models.loading import build_model
from malariafit.models.model import Model
from malariafit.stages.outputs import write_result
from malariafit.surveillance.series import Series


class Job(Schema):
    name: str
    seed: int
    preview: bool
    keep_going: bool
    series: Series
    model: dict[str, Any]
    fit: FitSettings
    sampler: SamplerSettings = SamplerSettings()
    control: ControlSettings = ControlSettings()
    ranges: dict[str, tuple[float, float]] = {}
    backtests: int = 0
    code: str = ""  # a hash of the source that the stage runs

    def built_model(self) -> Model:
        return build_model(Document(f"the model of {self.name}", self.model))

    def problem(self) -> Problem:
        return Problem(self.built_model(), self.series, self.fit, Document(self.name, None))


@contextmanager
def explaining_failure(job: Job, result: Path) -> Iterator[None]:
    """Where the job may fail, put the reason in its result file and go on. Else stop, naming the analysis."""
    try:
        yield
    except (MalariafitError, LinAlgError) as error:
        reason = (
            str(error)
            if isinstance(error, MalariafitError)
            else f"the numerics broke down ({error}). Check the counts."
        )
        if not job.keep_going:
            raise MalariafitError(f"{job.name}: {reason}") from None
        write_result(result, {"converged": False, "failure": reason}, {})


def finished_fit(folder: Path) -> dict[str, Any]:
    fit = read_json(folder / "fit.json")
    if "failure" in fit:
        raise MalariafitError(fit["failure"])
    return fit
