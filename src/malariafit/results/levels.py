"""The levels of malaria that a fit implies, and when they contradict what is known."""

from bisect import bisect
from datetime import date
from typing import Literal, NamedTuple, Self

import numpy as np

from malariafit.arrays import Array
from malariafit.results.records import Interval, Mean, Number, Record

CONTRADICTED = "contradicts a known level"  # the warning on every row of its plans
MISSED = 3.0  # standard deviations between a survey and the fit
PLAUSIBLE_FATALITY = 1e-4, 0.02  # deaths per episode
# WHO's strata of transmission (seen second hand): very low, low, moderate and high.
INCIDENCE_BANDS, PREVALENCE_BANDS = (0.1, 0.25, 0.45), (0.01, 0.1, 0.35)


class WhoEstimate(NamedTuple):
    confirmed: float
    episodes: float
    deaths: float


# For 2022: the estimates of WHO's World Malaria Report 2025 (annex 4H), and the confirmed cases that were reported.
WHO_ESTIMATES = {
    "Uganda": WhoEstimate(15.7e6, 12.6e6, 17_538),
    "Malawi": WhoEstimate(3.9e6, 5.9e6, 7_525),
    "DR Congo": WhoEstimate(27.3e6, 33.6e6, 70_024),
}


class LastYear(Record):
    """One place, in the last twelve months of its counts."""

    population: float
    reported: float  # the counts, added up
    reported_in_full: float  # with missing periods and reports at the mean of the others
    treated: float  # the share of episodes that are treated
    prevalence: Interval  # by microscopy, at ages 2 to 10
    eir: Number
    net_use: Number
    share_malaria: Number  # of the reported cases; the rest are other fevers with incidental parasites

    @property
    def is_out_of_its_stratum(self) -> bool:
        """Whether the prevalence interval is two of WHO's strata from the incidence, allowing for the untreated."""
        incidence = self.reported_in_full / self.population
        least, most = (bisect(INCIDENCE_BANDS, rate) for rate in (incidence, incidence / max(self.treated, 0.01)))
        lowest, highest = (bisect(PREVALENCE_BANDS, end) for end in (self.prevalence.lower, self.prevalence.upper))
        return lowest - most >= 2 or least - highest >= 2


class LevelRow(Record):
    """Fitted levels in the last twelve months of the counts. Episodes and deaths are means, so they add up."""

    location: str
    prevalence: Number  # by microscopy, at ages 2 to 10
    prevalence_lower: Number
    prevalence_upper: Number
    eir: Number  # under the campaigns of the time
    episodes: Number  # that malaria caused, reported or not
    reported: Number  # the count
    deaths: Number
    episodes_lower: Number
    episodes_upper: Number
    deaths_lower: Number
    deaths_upper: Number
    population: Number
    net_use: Number
    share_malaria: Number

    @property
    def prevalence_interval(self) -> Interval:
        return Interval(median=self.prevalence, lower=self.prevalence_lower, upper=self.prevalence_upper)

    @property
    def mean_episodes(self) -> Mean:
        return Mean(mean=self.episodes, lower=self.episodes_lower, upper=self.episodes_upper)

    @property
    def mean_deaths(self) -> Mean:
        return Mean(mean=self.deaths, lower=self.deaths_lower, upper=self.deaths_upper)

    @property
    def has_implausible_fatality(self) -> bool:
        least, most = PLAUSIBLE_FATALITY
        return self.deaths > 0 and not least <= self.deaths / self.episodes <= most


class SurveyRow(Record):
    start: date
    end: date
    prevalence: float
    sample: float
    fitted: Interval  # at the same ages and by the same test
    ages: Literal["2-10", "under 5"] = "2-10"
    test: Literal["microscopy", "rdt"] = "microscopy"
    area: str = ""  # the larger area, if the survey was of one
    log_odds: float | None = None
    error: float | None = None  # the standard deviation of those log odds about the model's
    residual: float | None = None  # in units of `error`; a place has none for the survey of a larger area

    def beside(self, draws: Array) -> Self:
        """A copy with `draws` as its fitted prevalence, and with its residual from their median."""
        assert self.error and self.log_odds is not None
        fitted = Interval.of(draws)
        median = np.clip(fitted.median, 1e-12, 1 - 1e-12)
        residual = float(self.log_odds - np.log(median / (1 - median))) / self.error
        return self.model_copy(update={"fitted": fitted, "residual": residual})

    @property
    def is_missed(self) -> bool:
        return abs(self.residual or 0) > MISSED
