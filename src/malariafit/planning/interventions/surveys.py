"""Prevalence surveys as a term of the likelihood: normal on the log odds.

A survey of a larger area is one observation of its places' mean. Each place takes the share of its log likelihood that
is its `weight`, about the prevalence that its `offset` implies, so that together they count the survey once.
"""

from collections.abc import Sequence
from datetime import date
from typing import Literal

import numpy as np
from scipy.special import expit, logit

from malariafit.arrays import Array, Values
from malariafit.documents import Schema
from malariafit.fitting.likelihood.terms import Run
from malariafit.model.schema import PREVALENCE
from malariafit.planning.interventions.rounds import YEAR

UNDER_FIVE = "patent_young"  # the programme model's output
DESIGN_EFFECT = 2.0  # of sampling in clusters
# Standard deviations on the log odds, by our judgement.
MODEL_ERROR = 0.15  # the model's two ages only approximate those surveyed
RDT_ERROR = 0.3  # about the line below
DRIFT = 0.2  # in the root of a year before the counts, when the model has no trend
RDT_INTERCEPT, RDT_SLOPE = 0.108, 0.907  # on the log odds by microscopy (Wu and others, 2015, seen second hand)
LIKELIHOOD_IN_WORDS = (
    "The log odds of each prevalence survey is normal about the model's. Its variance is that of a binomial "
    f"sample with a design effect of {DESIGN_EFFECT:g}, plus ${MODEL_ERROR}^{{2}}$ for the model's error."
)


class Survey(Schema):
    """A prevalence over these days: in this place, or in a larger area of which it is a part."""

    start: date
    end: date
    prevalence: float
    sample: float
    ages: Literal["2-10", "under 5"] = "2-10"
    test: Literal["microscopy", "rdt"] = "microscopy"
    area: str = ""  # the larger one
    weight: float = 1.0  # this place's share of that area's infections
    offset: float = 0.0  # the log odds by which this place's prevalence is expected to exceed that area's


class Surveys:
    name = "surveys"

    def __init__(self, surveys: Sequence[Survey], days: Array, times: Array, first_count_day: float) -> None:
        self._totals = [PREVALENCE if survey.ages == "2-10" else UNDER_FIVE for survey in surveys]
        self.totals = tuple(dict.fromkeys(self._totals))
        self._weights = np.array([_weights(survey, days, times) for survey in surveys])
        self._is_by_rdt = np.array([survey.test == "rdt" for survey in surveys])
        self._observed = np.array([log_odds(survey) + survey.offset for survey in surveys])
        self._errors = np.array([error(survey, first_count_day) / np.sqrt(survey.weight) for survey in surveys])

    def predicted(self, run: Run) -> Array:
        """(batch, survey): the prevalence that each should have found in this place."""
        pairs = zip(self._totals, self._weights, strict=True)
        patent = np.column_stack([run.trajectories.total(name) @ weights for name, weights in pairs])
        return np.where(self._is_by_rdt, expit(RDT_INTERCEPT + RDT_SLOPE * _logit(patent)), patent)

    def log_likelihoods(self, predicted: Array, parameters: Values) -> Array:
        """Each survey's log likelihood, without the normal's constant, which no parameter moves."""
        return -(self.residuals(predicted, parameters) ** 2) / 2

    def residuals(self, predicted: Array, parameters: Values) -> Array:
        return (self._observed - _logit(predicted)) / self._errors


def _logit(prevalence: Array) -> Array:
    return logit(np.clip(prevalence, 1e-12, 1 - 1e-12))


def _positive_and_negative(survey: Survey) -> tuple[float, float]:
    """The positives and negatives of an equally precise simple random sample, each with Haldane's half added."""
    size = survey.sample / DESIGN_EFFECT
    return survey.prevalence * size + 0.5, (1 - survey.prevalence) * size + 0.5


def log_odds(survey: Survey) -> float:
    positive, negative = _positive_and_negative(survey)
    return float(np.log(positive / negative))


def error(survey: Survey, first_count_day: float) -> float:
    """The standard deviation of a survey's log odds about the model's."""
    positive, negative = _positive_and_negative(survey)
    years_before = max(first_count_day - survey.end.toordinal(), 0) / YEAR
    of_the_model = MODEL_ERROR**2 + RDT_ERROR**2 * (survey.test == "rdt") + DRIFT**2 * years_before
    return float(np.sqrt(1 / positive + 1 / negative + of_the_model))


def _weights(survey: Survey, days: Array, times: Array) -> Array:
    """Weights on the running total of prevalence at the model's `days`, which give its mean over the survey."""
    ends = [survey.start.toordinal(), survey.end.toordinal() + 1]
    places = np.interp(ends, days, np.arange(len(days)))
    first, last = np.maximum(1 - np.abs(places[:, None] - np.arange(len(days))), 0)
    return (last - first) / ((last - first) @ times)
