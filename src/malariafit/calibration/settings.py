"""What is fitted."""

from typing import Literal, Self

from pydantic import Field

from malariafit.observation.settings import CountSettings
from malariafit.surveillance.series import Series


class FitSettings(CountSettings):
    set: dict[str, str] = Field({}, description="Fixed parameters and initial values: numbers or expressions.")
    priors: dict[str, str] = Field({}, description="Parameters to fit, each with its prior.")
    constraints: list[str] = Field([], description="Orderings to impose, such as `alpha_s > alpha_l`.")
    reporting_rises: bool = Field(False, description="Reporting rises along a logistic curve.")
    harmonics: int = Field(0, ge=0, le=6, description="Yearly harmonics in mosquito abundance.")
    knots: int = Field(0, ge=0, le=30, description="The most knots of the trend in abundance; 0 for no trend.")
    climate: dict[Literal["rainfall", "temperature"], float] = Field(
        {}, description="Climate terms, each with its lag in months. Used where the data have that column."
    )
    lead_years: float = Field(0, ge=0, le=50, description="Years that the model runs before the first count.")

    def within(self, series: Series) -> Self:
        """Without the exclusions that fall outside the series."""
        if not self.exclude:
            return self
        labels = {series.label(index) for index in range(len(series.cases))}
        return self.model_copy(update={"exclude": [period for period in self.exclude if period in labels]})
