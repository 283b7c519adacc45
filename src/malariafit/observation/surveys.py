"""Prevalence surveys as a term of the likelihood: normal on the log odds."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from malariafit.arrays import Array, Values
from malariafit.dynamics.simulation import PREVALENCE
from malariafit.observation.terms import Run
from malariafit.programme.programme import Survey

DESIGN_EFFECT = 2.0  # of sampling in clusters
MODEL_ERROR = 0.15  # on the log odds: the model's two ages only approximate those surveyed


class Surveys:
    name = "surveys"
    totals = (PREVALENCE,)

    def __init__(self, surveys: Sequence[Survey], days: Array, times: Array) -> None:
        self._weights = np.array([_weights(survey, days, times) for survey in surveys])
        sizes = np.array([survey.sample / DESIGN_EFFECT for survey in surveys])
        positive = np.array([survey.prevalence for survey in surveys]) * sizes + 0.5
        negative = sizes + 1 - positive
        self._observed = np.log(positive / negative)
        self._errors = np.sqrt(1 / positive + 1 / negative + MODEL_ERROR**2)

    def predicted(self, run: Run) -> Array:
        """(batch, survey): the prevalence that each should have found."""
        return run.trajectories[PREVALENCE] @ self._weights.T

    def log_likelihoods(self, predicted: Array, parameters: Values) -> Array:
        """Without the normal's constant, which no parameter moves."""
        return -(self.residuals(predicted, parameters) ** 2) / 2

    def residuals(self, predicted: Array, parameters: Values) -> Array:
        return (self._observed - logit(np.clip(predicted, 1e-12, 1 - 1e-12))) / self._errors


def _weights(survey: Survey, days: Array, times: Array) -> Array:
    """Of the running total of prevalence on the model's days, to give its mean over the survey's."""
    ends = [survey.start.toordinal(), survey.end.toordinal() + 1]
    places = np.interp(ends, days, np.arange(len(days)))
    first, last = np.maximum(1 - np.abs(places[:, None] - np.arange(len(days))), 0)
    return (last - first) / ((last - first) @ times)
