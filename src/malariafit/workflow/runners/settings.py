"""The settings of the jobs that have no type of their own elsewhere."""

from pydantic import BaseModel

from malariafit.analysis.control.settings import ControlSettings
from malariafit.model.schema import ModelFile


class SharedModel(BaseModel):
    model: ModelFile
    control: ControlSettings | None
    style: str  # the text of a style file


class AuditSettings(BaseModel):
    seed: int
    style: str


class Drawing(BaseModel):
    figures: list[str]
    step: str  # whose figures they are
    results: list[str]  # the JSON files that it reads
    pdf: bool
    is_for_the_manuscript: bool
    needs_draws: bool
    listed: list[str] | None = None  # the place's figures from other rules, if this job writes figures.json
    language: str = "en"
    style: str = ""  # the text of a style file
    country: str | None = None  # the folder of the allocation that chooses the place's plan
