"""What is fitted, and how long it is sampled."""

from typing import Literal

from pydantic import Field

from malariafit.documents import Schema


class FitSettings(Schema):
    observe: Literal["new_cases", "infected"] = Field("new_cases", description="What a count measures.")
    noise: Literal["negative_binomial", "poisson", "lognormal", "gaussian"] = Field(
        "negative_binomial", description="How counts scatter about the model."
    )
    set: dict[str, str] = Field({}, description="Fixed parameters and initial values: numbers or expressions.")
    priors: dict[str, str] = Field({}, description="Parameters to fit, each with its prior.")
    constraints: list[str] = Field([], description="Orderings to impose, such as `alpha_s > alpha_l`.")
    exclude: list[str] = Field([], description="Periods to leave out of the fit, as `malariafit read` labels them.")
    reporting_rises: bool = Field(False, description="Reporting rises along a logistic curve.")
    harmonics: int = Field(0, ge=0, le=6, description="Yearly harmonics in mosquito abundance.")
    knots: int = Field(0, ge=0, le=30, description="The most knots of the trend in abundance; 0 for no trend.")
    climate: dict[Literal["rainfall", "temperature"], float] = Field(
        {}, description="Climate terms, each with its lag in months. Used where the data have that column."
    )
    lead_years: float = Field(0, ge=0, le=50, description="Years that the model runs before the first count.")


class SamplerSettings(Schema):
    ensembles: int = Field(4, ge=4, le=64, description="Independently seeded ensembles.")
    walkers: int = Field(24, ge=8, le=1024, description="Walkers in each.")
    max_steps: int = Field(20_000, ge=100, description="Steps of an ensemble, warm-up included, before giving up.")
    starts: int = Field(8, ge=1, le=1000, description="Starts of the least-squares search.")
