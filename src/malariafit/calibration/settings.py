"""What is fitted."""

from typing import Literal, Self

from pydantic import Field

from malariafit.documents import Schema
from malariafit.surveillance.series import Series


class FitSettings(Schema):
    observe: Literal["new_cases", "infected"] = Field("new_cases", description="What a count measures.")
    noise: Literal["negative_binomial", "poisson", "lognormal", "gaussian"] = Field(
        "negative_binomial", description="How counts scatter about the model."
    )
    streaks: bool = Field(False, description="Negative binomial or log-normal scatter lasts into later periods.")
    set: dict[str, str] = Field({}, description="Fixed parameters and initial values: numbers or expressions.")
    priors: dict[str, str] = Field({}, description="Parameters to fit, each with its prior.")
    constraints: list[str] = Field([], description="Orderings to impose, such as `alpha_s > alpha_l`.")
    exclude: list[str] = Field([], description="Periods to leave out of the fit, as `malariafit read` labels them.")
    trust_counts: bool = Field(False, description="Take no count for a slip, and keep a partial newest period.")
    reporting_rises: bool = Field(False, description="Reporting rises along a logistic curve.")
    harmonics: int = Field(0, ge=0, le=6, description="Yearly harmonics in mosquito abundance.")
    knots: int = Field(0, ge=0, le=30, description="The most knots of the trend in abundance; 0 for no trend.")
    climate: dict[Literal["rainfall", "temperature"], float] = Field(
        {}, description="Climate terms, each with its lag in months. Used where the data have that column."
    )
    lead_years: float = Field(0, ge=0, le=50, description="Years that the model runs before the first count.")

    @property
    def doubts_counts(self) -> bool:
        """The published fits of the number infected take every count as the papers do."""
        return self.observe == "new_cases" and not self.trust_counts

    @property
    def has_ar1(self) -> bool:
        """They are in proportion to the count, so the noise must be too."""
        return self.streaks and self.noise in ("negative_binomial", "lognormal")

    def within(self, series: Series) -> Self:
        """Without the exclusions that fall outside the series."""
        if not self.exclude:
            return self
        labels = {series.label(index) for index in range(len(series.cases))}
        return self.model_copy(update={"exclude": [period for period in self.exclude if period in labels]})
