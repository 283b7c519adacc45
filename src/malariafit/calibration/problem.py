"""A model, a series and priors as one log posterior over a batch of points.

A point holds each parameter's prior score, with two exceptions that straighten the posterior. The trend's knots
stand as themselves. The reporting fraction is replaced by the log of the level of expected counts, which the data
fix closely; the fraction is derived from it, and its prior carries the Jacobian.
"""

from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import Forcing
from malariafit.calibration.observations import Observations
from malariafit.calibration.preconditions import require_a_suitable_model, require_enough_people
from malariafit.calibration.process import Process
from malariafit.calibration.settings import FitSettings
from malariafit.calibration.unknowns import own_quantities, unknowns
from malariafit.campaigns.programme import Programme
from malariafit.documents import Document
from malariafit.models.model import Model, batch_size
from malariafit.observation.count_noise import CountNoise
from malariafit.observation.noise import NOISES
from malariafit.surveillance.series import Series

# Priors are cut off where the squared scores sum to this, plus 4 a dimension: under 1e-30 of their mass.
HOPELESS = 150.0
PENALTY = 1e3  # the residual for a unit of violation
UNSOLVED = 1e6  # the residual where there is no number
MANY_COMPARTMENTS = 10  # with fewer, solving is too small a part of the work to pay for a second kernel
SAME_DENSITY = 1e-3  # in the log posterior


@dataclass(frozen=True)
class Evaluation:
    parameters: Values
    expected: Array  # (batch, period)
    z_scores: Array  # (batch, dimension): standard normal under the prior
    surveys: Array  # (batch, survey): residuals
    log_prior: Array  # with the surveys, which come before the counts as a prior does
    violation: Array  # how far outside the constraints; zero inside


class Problem:
    """A target for `inference`."""

    def __init__(
        self,
        model: Model,
        series: Series,
        settings: FitSettings,
        context: Document | None = None,
        programme: Programme | None = None,
    ) -> None:
        context = context or Document("the analysis", None)
        self.series, self.settings, self.noise = series, settings, NOISES[settings.noise]
        self.programme, self._per_year = programme, series.per_year
        self.observed = Observations(series, settings, context)
        self.forcing = Forcing(series, settings)
        require_a_suitable_model(model, settings, self.forcing, context)
        bearing = programme.bearing if programme else []
        found = unknowns(model, self.observed.undoubted_series(), settings, self.forcing, bearing, context)
        self.model, self.priors, self.fixed, self._margins = found.model, found.priors, found.fixed, found.margins
        if settings.observe == "new_cases" and ("population" in self.model.parameters or model.file.per_head):
            require_enough_people(series, self.observed.trusted, context)

        self.names = [*self.priors, *self.forcing.trend_names]
        scales = self.noise.scale, "trend_sd", "trend_memory"
        self.scales = [self.names.index(name) for name in scales if name in self.priors]
        self.informative = np.array([name not in self.priors or not self.priors[name].flat for name in self.names])
        self.nearly_normal = np.isin(self.names, [*self.forcing.names, "reporting"] if self.forcing.names else [])
        # A higher knot changes little where the susceptible run short, and a lower one where imports make the cases.
        self.may_skew = np.isin(self.names, self.forcing.trend_names)
        self._not_reporting = np.array([name != "reporting" for name in self.names])
        self._bounded = [name for name in self.priors if self._prior_passes_bound(name)]
        self.process = Process(self.model, settings, self.forcing, programme)

    def _prior_passes_bound(self, name: str) -> bool:
        return name in self.model.parameters and 0 < self.model.bounds(name)[1] < self.priors[name].support[1]

    @property
    def main_names(self) -> list[str]:
        """What is fitted, apart from the season, the trend and the scales."""
        return [name for name in self.priors if self.role(name) == "main"]

    def role(self, name: str) -> Literal["main", "scale", "forcing"]:
        if name in self.forcing.season_names or name in self.forcing.trend_names:
            return "forcing"
        return "scale" if self.names.index(name) in self.scales or name.startswith("streak_") else "main"

    def label(self, name: str) -> str:
        if name in self.forcing.trend_names:
            day = self.forcing.knots[self.forcing.trend_names.index(name) + 1]
            return f"Trend in {date.fromordinal(int(day) - 1):%b %Y} ({name})"
        own = own_quantities(self.model)
        return f"{own[name].label} ({name})" if name in own and name not in self.model.names else self.model.label(name)

    def completed(self, parameters: Values) -> Values:
        """The fitted quantities with the fixed ones beside them."""
        return {name: np.full(batch_size(parameters), value) for name, value in self.fixed.items()} | parameters

    def count_noise(self, parameters: Values) -> CountNoise:
        return CountNoise.of(self.noise, parameters, self._per_year)

    def given_the_past(self, evaluation: Evaluation, counts: Array | None = None) -> Array:
        """(batch, period): what is expected of each count, knowing the trusted ones before it."""
        counts = self.observed.trusted_counts if counts is None else np.where(self.observed.is_trusted, counts, np.nan)
        return self.count_noise(evaluation.parameters).given_the_past(counts, evaluation.expected)

    def last_ar1_residual(self, parameters: Values) -> Array:
        """(batch, 1), as the counts end."""
        ar1 = self.count_noise(parameters).ar1
        if not ar1:
            return np.zeros((batch_size(parameters), 1))
        with np.errstate(all="ignore"):
            expected = self._reportable(parameters)[0] * parameters["reporting"][:, None]
            return ar1.through(self.observed.trusted_counts, expected)[:, -1:]

    def _reportable(self, parameters: Values) -> tuple[Array, Array, Array]:
        """The expected counts at full final reporting, the surveys' residuals, and any excess over the possible."""
        process, values = self.process, self.process.model_values(parameters)
        violation = np.zeros(batch_size(values))
        if self._margins:
            violation += np.maximum(-self._margins(values), 0).sum(axis=1)
        for name in self._bounded:
            violation += np.maximum(values[name] / self.model.bounds(name)[1] - 1, 0)
        start = np.array([values[name] for name in self.model.initial if self.model.bounds(name)[0] == 0])
        violation += np.maximum(-start.min(axis=0), 0) / np.abs(start).max(axis=0)
        inputs = process.past_inputs(parameters)
        states = process.solved(values, process.past_times, inputs)
        counts = process.true_counts(values, process.days, process.edges, inputs, states)
        surveys = process.surveys.residuals(process.surveyed(states))
        share = process.reporting_curve(parameters, process.days[process.edges])
        return counts * share * self.observed.completeness, surveys, violation

    def _before_solving(self, points: Array) -> tuple[Values, Array, Array]:
        """Values by name, prior scores, and the log Jacobian of the trend; reporting is yet to be derived."""
        columns = dict(zip(self.names, points.T, strict=True))
        parameters = self.completed(columns | {name: prior.value(columns[name]) for name, prior in self.priors.items()})
        z_scores, log_jacobian = points * self._not_reporting, np.zeros(len(points))
        if self.forcing.trend_names:
            z_scores[:, len(self.priors) :], spread = self.forcing.trend_z_scores(parameters)
            log_jacobian -= np.log(spread).sum(axis=1)
        return parameters, z_scores, log_jacobian

    def evaluate(self, points: Array, copies: int = 1) -> Evaluation:
        """Runs of `copies` points that differ only in their scales share one solve."""
        with np.errstate(all="ignore"):
            parameters, z_scores, log_prior = self._before_solving(points)
            # Hopelessly improbable points are also the stiffest to solve.
            hopeless = ~((z_scores**2).sum(axis=1) < HOPELESS + 4 * len(self.names))
            if copies > 1:
                unscaled = points[::copies] * ~np.isin(np.arange(len(self.names)), self.scales)
                found = self._reportable(self._before_solving(unscaled)[0])
                reportable, surveys, violation = (np.repeat(part, copies, axis=0) for part in found)
            else:
                if hopeless.any():
                    parameters = self._before_solving(np.where(hopeless[:, None], 0, points))[0]
                reportable, surveys, violation = self._reportable(parameters)
            violation += hopeless
            if prior := self.priors.get("reporting"):
                column, (least, most) = self.names.index("reporting"), prior.support
                wanted = np.exp(points[:, column] - self.observed.log_level(reportable))
                parameters["reporting"] = share = np.clip(wanted, least * (1 + 1e-9), most * (1 - 1e-9))
                violation += np.abs(np.log(wanted / share))
                z_scores[:, column] = z_score = prior.z_score(share)
                log_prior += prior.log_density(share) + np.log(share) + z_score**2 / 2
            log_prior -= ((z_scores**2).sum(axis=1) + (surveys**2).sum(axis=1)) / 2
            return Evaluation(
                parameters, reportable * parameters["reporting"][:, None], z_scores, surveys, log_prior, violation
            )

    def log_likelihoods(self, evaluation: Evaluation) -> Array:
        """(batch, observed period)."""
        with np.errstate(all="ignore"):
            return self.observed.outliers.mixed_in(self.log_densities(evaluation))

    def log_densities(self, evaluation: Evaluation) -> Array:
        """The same, if no count is a slip."""
        with np.errstate(all="ignore"):
            expected = self.given_the_past(evaluation)[:, self.observed.periods]
            return self.noise.log_density(self.observed.counts, expected, self.count_noise(evaluation.parameters).scale)

    def log_posterior(self, points: Array) -> Array:
        evaluation = self.evaluate(points)
        total = evaluation.log_prior + self.log_likelihoods(evaluation).sum(axis=1)
        return np.where(np.isfinite(total) & (evaluation.violation == 0), total, -np.inf)

    def in_single_precision(self, points: Array) -> Self:
        """Single precision halves a solve, but fails a model that takes small differences of large numbers."""
        if len(self.model.compartments) < MANY_COMPARTMENTS:
            return self
        single_precision = copy(self)
        single_precision.process = self.process.single_precision()
        agrees = np.allclose(
            single_precision.log_posterior(points), self.log_posterior(points), rtol=1e-6, atol=SAME_DENSITY
        )
        return single_precision if agrees else self

    def residuals(self, points: Array, informative: Array | None = None) -> Array:
        return self.residuals_of(self.evaluate(points), informative)

    def residuals_of(self, evaluation: Evaluation, informative: Array | None = None) -> Array:
        """Those of each term, then z-scores where the prior is `informative`, then a penalty for the impossible."""
        with np.errstate(all="ignore"):
            expected = self.given_the_past(evaluation)[:, self.observed.periods]
            data = self.noise.residuals(self.observed.counts, expected, self.count_noise(evaluation.parameters).scale)
            data[:, self.observed.outliers.columns] = 0  # one slip would rule a sum of squares
            z_scores = evaluation.z_scores if informative is None else evaluation.z_scores * informative
            together = np.column_stack([data, evaluation.surveys, z_scores, PENALTY * evaluation.violation])
        return np.nan_to_num(together, nan=UNSOLVED, posinf=UNSOLVED, neginf=-UNSOLVED)

    def deviance(self, points: Array, copies: int = 1) -> Array:
        """With flat priors alone, this is that of the likelihood."""
        evaluation = self.evaluate(points, copies)
        flat = (evaluation.z_scores**2 * ~self.informative).sum(axis=1)
        total = -2 * (self.log_likelihoods(evaluation).sum(axis=1) + evaluation.log_prior) - flat
        return np.nan_to_num(total + (PENALTY * evaluation.violation) ** 2, nan=np.inf, posinf=np.inf)

    def starting_points(self, z_scores: Array) -> Array:
        """Draws from the prior, but at the level of the counts, with typical scales, and half of them with no trend."""
        points = np.nan_to_num(self.points_from(z_scores)) * self._not_reporting
        points[:, self.scales] = 0
        points[::2, len(self.priors) :] = 0
        return points

    def points_from(self, z_scores: Array) -> Array:
        """The points whose prior scores are given: standard normal scores give draws from the prior."""
        with np.errstate(all="ignore"):
            points = z_scores.copy()
            parameters = self.completed(
                {name: p.value(z_scores[:, i]) for i, (name, p) in enumerate(self.priors.items())}
            )
            if self.forcing.trend_names:
                trend = self.forcing.trend_from(parameters, z_scores[:, len(self.priors) :])
                points[:, len(self.priors) :] = np.column_stack(list(trend.values()))
                parameters |= trend
            if "reporting" in self.priors:
                level = np.log(parameters["reporting"]) + self.observed.log_level(self._reportable(parameters)[0])
                points[:, self.names.index("reporting")] = level
            return points
