"""A job: all that one stage needs to know about one analysis, and nothing else."""

from typing import Any

from malariafit.calibration.problem import Problem
from malariafit.calibration.settings import FitSettings, SamplerSettings
from malariafit.control.settings import ControlSettings
from malariafit.documents import Document, Schema
from malariafit.models.loading import build_model
from malariafit.models.model import Model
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
