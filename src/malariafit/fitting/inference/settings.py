"""How widely a posterior is searched, and how long it is sampled."""

from pydantic import Field

from malariafit.documents import Schema


class SamplerSettings(Schema):
    ensembles: int = Field(4, ge=4, le=64, description="Independently seeded ensembles.")
    walkers: int = Field(12, ge=8, le=1024, description="Walkers in each.")
    max_steps: int = Field(20_000, ge=100, description="Steps of an ensemble, warm-up included, before giving up.")
    starts: int = Field(8, ge=1, le=1000, description="Starts of lmfit, rounded up to a multiple of the ensembles.")
