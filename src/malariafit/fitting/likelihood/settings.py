"""How the counts are taken, and any further series."""

from typing import Literal, Self

from pydantic import Field

from malariafit.documents import Schema, Several, option


class CountSettings(Schema):
    observe: Literal["new_cases", "infected"] = Field("new_cases", description="What a count measures.")
    noise: Literal["negative_binomial", "poisson", "lognormal", "gaussian"] = Field(
        "negative_binomial", description="The observation noise of a count about the model."
    )
    streaks: bool = Field(False, description="AR(1) residuals, for negative binomial or log-normal noise.")
    exclude: Several = option([], "Periods to leave out of the fit, as `malariafit read` labels them.", "PERIOD")
    trust_counts: bool = option(False, "Take no count for an outlier, and keep a partial newest period.")
    reporting_rises: bool = option(False, "Testing or reporting rose over the series, along a logistic curve.")

    @property
    def doubts_counts(self) -> bool:
        """Whether counts may be outliers. Fits of the number infected trust every count, as the papers do."""
        return self.observe == "new_cases" and not self.trust_counts

    @property
    def has_ar1(self) -> bool:
        """Whether AR(1) residuals apply. They are in proportion to the count, so the noise must be too."""
        return self.streaks and self.noise in ("negative_binomial", "lognormal")


class FurtherSeries(Schema):
    """A series of observations beside the cases. The tuples have one entry for each observation."""

    name: str
    flow: str | None = None  # added up over each period
    output: str | None = None  # or read at a moment
    noise: str
    starts: tuple[float, ...]  # day numbers
    ends: tuple[float, ...]  # the day after each period; for a moment, its start
    observed: tuple[float, ...]
    out_of: tuple[float, ...] = ()  # the number examined
    completeness: tuple[float, ...] = ()  # the share of each period's reports that came in

    def between(self, first_day: float, last_day: float) -> Self:
        kept = [index for index, start in enumerate(self.starts) if first_day <= start <= self.ends[index] <= last_day]
        columns = {name: getattr(self, name) for name in ("starts", "ends", "observed", "out_of", "completeness")}
        return self.replaced(**{name: tuple(column[i] for i in kept) for name, column in columns.items() if column})
