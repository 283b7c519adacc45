"""How the counts are taken."""

from typing import Literal

from pydantic import Field

from malariafit.documents import Schema


class CountSettings(Schema):
    observe: Literal["new_cases", "infected"] = Field("new_cases", description="What a count measures.")
    noise: Literal["negative_binomial", "poisson", "lognormal", "gaussian"] = Field(
        "negative_binomial", description="The observation noise of a count about the model."
    )
    streaks: bool = Field(False, description="AR(1) residuals, for negative binomial or log-normal noise.")
    exclude: list[str] = Field([], description="Periods to leave out of the fit, as `malariafit read` labels them.")
    trust_counts: bool = Field(False, description="Take no count for an outlier, and keep a partial newest period.")

    @property
    def doubts_counts(self) -> bool:
        """The published fits of the number infected take every count as the papers do."""
        return self.observe == "new_cases" and not self.trust_counts

    @property
    def has_ar1(self) -> bool:
        """AR(1) residuals are in proportion to the count, so the noise must be too."""
        return self.streaks and self.noise in ("negative_binomial", "lognormal")
