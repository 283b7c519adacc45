"""The settings of a fit: what is fixed, what is fitted, the forcing and any dated changes."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from malariafit.documents import Schema
from malariafit.fitting.likelihood.settings import CountSettings
from malariafit.model.expressions import names_in
from malariafit.reading.series import Series

# Names that `set` and `priors` may use: the people as the counts start and end, and their mean increase in a year.
OVER_TIME = ("first_population", "last_population", "population_growth")


def _day(given: Any) -> Any:
    try:
        return given if isinstance(given, datetime.date) else datetime.date.fromisoformat(str(given))
    except ValueError:
        raise ValueError(f'"{given}" is not a day. Write it like 2020-07-01.') from None


Day = Annotated[datetime.date, BeforeValidator(_day)]


class Change(Schema):
    parameter: str = Field(description="A parameter of the model, or a series' reporting or noise.")
    date: Day = Field(description="The first day with the new value.")
    times: str | None = Field(None, description="A factor: a number, a name with a prior, or an expression in those.")
    to: str | None = Field(None, description="In place of `times`, the new value.")

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        if (self.times is None) == (self.to is None):
            raise ValueError("a change needs `times` or `to`. Give one of the two.")
        return self

    @property
    def amount(self) -> str:
        return str(self.to if self.times is None else self.times)


class FitSettings(CountSettings):
    set: dict[str, str] = Field({}, description="Fixed parameters and initial values: numbers or expressions.")
    priors: dict[str, str] = Field({}, description="Parameters to fit, each with its prior.")
    constraints: list[str] = Field([], description="Orderings to impose, such as `alpha_s > alpha_l`.")
    changes: list[Change] = Field([], description="Parameters that change at a date.")
    noise_changes: bool = Field(False, description="Find any dates at which the noise changes, and fit those changes.")
    harmonics: int = Field(0, ge=0, le=6, description="Yearly harmonics in mosquito abundance.")
    knots: int = Field(0, ge=0, le=30, description="The most knots of the trend in abundance; 0 for no trend.")
    climate: dict[Literal["rainfall", "temperature"], float] = Field(
        {}, description="Climate terms, each with its lag in months. Used where the data have that column."
    )
    lead_years: float = Field(0, ge=0, le=50, description="Years that the model runs before the first count.")

    @property
    def follows_the_population(self) -> bool:
        return any(names_in(text) & {*OVER_TIME} for text in (self.set | self.priors).values())

    def within(self, series: Series) -> Self:
        """A copy without the exclusions that fall outside the series."""
        if not self.exclude:
            return self
        labels = {series.label(index) for index in range(len(series.cases))}
        return self.replaced(exclude=[period for period in self.exclude if period in labels])
