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
        """The published fits of the number infected take every count as the papers do."""
        return self.observe == "new_cases" and not self.trust_counts

    @property
    def has_ar1(self) -> bool:
        """AR(1) residuals are in proportion to the count, so the noise must be too."""
        return self.streaks and self.noise in ("negative_binomial", "lognormal")


class FurtherSeries(Schema):
    """Observations beside the cases. The arrays have one entry for each."""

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
        return self.model_copy(update={name: tuple(own[i] for i in kept) for name, own in columns.items() if own})
