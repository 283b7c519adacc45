"""A model, a series and priors as one log posterior over a batch of points.

A point holds each parameter's prior z-score, with two exceptions that make the posterior more normal. The
hierarchical coefficients of the season and the trend are partially non-centred. The reporting fraction is replaced by
the log of the level of expected counts, which the data fix closely; the fraction is derived from it, and its prior
carries the Jacobian.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np

from malariafit.arrays import Array, Values, batch_size
from malariafit.documents import Document
from malariafit.fitting.changes import Changeable
from malariafit.fitting.forcing import FORCING_SCALES, Forcing
from malariafit.fitting.interventions import Interventions
from malariafit.fitting.likelihood.changes import DatedChange
from malariafit.fitting.likelihood.counts import Counts
from malariafit.fitting.likelihood.further_series import FurtherSeriesTerm, reporting_name, scale_name
from malariafit.fitting.likelihood.settings import FurtherSeries
from malariafit.fitting.likelihood.terms import Term
from malariafit.fitting.noise_changes import with_noise_changes
from malariafit.fitting.preconditions import (
    require_a_suitable_model,
    require_a_year_for_a_season,
    require_enough_people,
)
from malariafit.fitting.priors import Prior, drawn_from, parse_prior
from malariafit.fitting.process import Process
from malariafit.fitting.settings import Change, FitSettings
from malariafit.fitting.unknowns import fit_quantities, series_quantities, unknowns
from malariafit.hashing import digest
from malariafit.model.expressions import names_in, parse
from malariafit.model.model import Model
from malariafit.reading.series import Series

# Priors are cut off where the squared z-scores sum to this, plus 4 a dimension: under 1e-30 of their mass.
HOPELESS = 150.0
PENALTY = 1e3  # the residual for a unit of violation
UNSOLVED = 1e6  # the residual where there is no number
MANY_COMPARTMENTS = 10  # with fewer, solving is too small a part of the work to pay for a second kernel
SAME_DENSITY = 1e-3  # in the log posterior


@dataclass(frozen=True)
class Evaluation:
    parameters: Values
    predicted: Values  # by term of the likelihood
    z_scores: Array  # (batch, dimension): standard normal under the prior
    log_prior: Array
    widths: Array  # twice the log of the volume of the hierarchical coefficients' prior; never negative
    violation: Array  # how far outside the constraints; zero inside

    @property
    def expected(self) -> Array:
        """(batch, period): the counts of cases."""
        return self.predicted[Counts.name]


def _excess(values: Array, low: float, high: float) -> Array:
    """How far the values lie outside the bounds, in units of the larger finite bound."""
    unit = max((abs(end) for end in (low, high) if np.isfinite(end)), default=0.0) or 1.0
    return (np.maximum(values - high, 0) + np.maximum(low - values, 0)) / unit


class Problem:
    """The posterior of one place's series, as a `Target` for least squares and the sampler."""

    def __init__(
        self,
        model: Model,
        series: Series,
        settings: FitSettings,
        context: Document | None = None,
        programme: Interventions | None = None,
        further: Sequence[FurtherSeries] = (),
    ) -> None:
        context = context or Document("the analysis", None)
        self.series, self.stated_settings, self.programme = series, settings, programme
        self.observed = Counts(series, settings, context)
        self.settings = settings = with_noise_changes(settings, series, self.observed)
        require_a_year_for_a_season(series, self.observed.periods, settings, context)
        self.forcing = Forcing(series, settings)
        require_a_suitable_model(model, settings, self.forcing, context)
        found = unknowns(model, self.observed.undoubted_series(), settings, self.forcing, programme, context, further)
        self.model, self.priors, self.fixed, self._margins = found.model, found.priors, found.fixed, found.margins
        if settings.observe == "new_cases" and ("population" in self.model.parameters or model.file.per_head):
            require_enough_people(series, self.observed.trusted, context)

        self.names = [*self.priors, *self.forcing.hierarchical]
        noise_scales = [name for name in (self.observed.noise.scale, *map(scale_name, further)) if name]
        self.scales = [self.names.index(name) for name in self._noise_parameters(noise_scales)]
        flat = {name for name, prior in self.priors.items() if prior.flat and name not in FORCING_SCALES}
        self.informative = ~np.isin(self.names, list(flat))
        slight = programme.nearly_normal if programme else set()
        nearly_normal = [*self.forcing.names, "reporting", *slight] if self.forcing.names else []
        self.nearly_normal = np.isin(self.names, nearly_normal)
        self._not_reporting = np.array([name != "reporting" for name in self.names])

        shares = dict.fromkeys(["reporting", *(reporting_name(each, settings.set) for each in further)])
        self.changeable = Changeable(
            self.model, {*self.priors, *self.fixed}, [*shares, *noise_scales], programme.quantities if programme else ()
        )
        self.observed.changes = changes = self.changeable.checked(settings.changes, ["changes"], context)
        self.process = Process(self.model, settings, self.forcing, programme, changes, further)
        self.further = [
            FurtherSeriesTerm(each, self.model, reporting_name(each, settings.set), changes)
            for each in self.process.further
        ]
        grid = self.process.days, self.process.past_times, series.edges[0]
        intervention_terms = programme.likelihood_terms(*grid) if programme else []
        self.terms: list[Term] = [self.observed, *self.further, *intervention_terms]
        self.bounds = self._bounds_in_reach(model)

    def _noise_parameters(self, noise_scales: list[str]) -> list[str]:
        """The fitted names that affect only the observation noise, and so need no new solve."""
        amounts: dict[bool, set[str]] = {True: set(), False: set()}
        for change in self.settings.changes:
            amounts[change.parameter in noise_scales] |= names_in(change.amount)
        only_there = amounts[True] - amounts[False] - set(self.model.active_parameters) - {"reporting"}
        return [name for name in dict.fromkeys([*noise_scales, *sorted(only_there)]) if name in self.priors]

    def _bounds_in_reach(self, stated: Model) -> dict[str, tuple[float, float]]:
        """The model file's bounds on each parameter that a draw could take beyond them: by its prior, or by others."""
        found = {}
        for name in stated.parameters:
            low, high = stated.bounds(name)
            if name in self.priors:
                least, most = self.priors[name].support
            else:
                value = self.model.parameters[name]
                least, most = (float(value), float(value)) if value.is_number else (-np.inf, np.inf)
            if least < low or most > high:
                found[name] = low, high
        return found

    def beyond_bounds(self, values: Values) -> Values:
        """By how much each of the model's values passes its bounds, at the start or after any dated change."""
        excess = {name: _excess(values[name], *ends) for name, ends in self.bounds.items()}
        for step in self.process.steps:
            values = step.taken(self.model, values)
            for name in (step.parameter, *step.followers):
                ends = self.bounds.get(name) or self.model.bounds(name)
                excess[name] = excess.get(name, 0.0) + _excess(values[name], *ends)
        return excess

    def at_accuracy(self, level: int) -> Self:
        """A copy whose equations are solved at that level of `ACCURACIES`."""
        other = copy(self)
        other.process = copy(self.process)
        other.process.accuracy = level
        return other

    def drawn_from_priors(self, count: int, rng: np.random.Generator) -> Values:
        """Draws from the priors that ignore the bounds and the constraints, and need no solve."""
        parameters = self.completed(drawn_from(self.priors, count, rng))
        z_scores = rng.standard_normal((count, len(self.forcing.hierarchical)))
        return parameters | self.forcing.coefficients_from(parameters, z_scores)

    def typical_values(self) -> Values:
        """The model's values at the medians of the priors."""
        return self.process.model_values(self._before_solving(np.zeros((1, len(self.names))))[0])

    @property
    def observations(self) -> dict[str, tuple[Array, Array]]:
        """The first days and the values of what is fitted and cross-validated, by series."""
        cases = self.series.edges[self.observed.periods], self.observed.counts
        return {Counts.name: cases} | {
            each.name: (each.starts, each.counts) for each in self.further if each.counts.size
        }

    @property
    def observations_hash(self) -> str:
        """A hash of the observations. Fits can be compared by cross-validation only if it and `measure` agree."""
        parts = [part for days, values in self.observations.values() for part in (values, days)]
        parts += [part for each in self.further for part in (each.ends, each.out_of)]
        return digest(part.tobytes() for part in parts)

    @property
    def measure(self) -> str:
        """Whether the likelihood is a probability or a density, for each series."""
        return ", ".join([self.observed.noise.measure, *(each.noise.measure for each in self.further)])

    @property
    def main_names(self) -> list[str]:
        """The fitted names, apart from the season, the trend and the scales."""
        return [name for name in self.priors if self.role(name) == "main"]

    def role(self, name: str) -> Literal["main", "scale", "forcing"]:
        if name in self.forcing.season_names or name in self.forcing.trend_names:
            return "forcing"
        is_a_scale = self.names.index(name) in self.scales or name in FORCING_SCALES or name.startswith("streak_")
        return "scale" if is_a_scale else "main"

    def label(self, name: str) -> str:
        if name in self.forcing.trend_names:
            day = self.forcing.knots[self.forcing.trend_names.index(name) + 1]
            return f"Trend in {date.fromordinal(int(day) - 1):%b %Y} ({name})"
        quantities = fit_quantities(self.model, self.programme) | series_quantities(self.process.further)
        if name in quantities and name not in self.model.names:
            return f"{quantities[name].label} ({name})"
        return self.model.label(name)

    def plain_label(self, name: str) -> str:
        """The label without the name in brackets."""
        return self.label(name).removesuffix(f" ({name})")

    def in_words(self, change: Change) -> str:
        what = "is set to" if change.times is None else "is multiplied by"
        return f"From {change.date}, {self.label(change.parameter)} {what} {change.amount}."

    def assumption(self, name: str) -> Prior | float:
        """The prior or the fixed value of a campaign quantity, whether or not it is fitted."""
        assert self.programme
        if name in self.settings.set:
            return float(parse(self.settings.set[name], {}))
        return parse_prior(self.settings.priors.get(name, self.programme.quantities[name].prior), {})

    def completed(self, parameters: Values) -> Values:
        """The fitted quantities with the fixed ones beside them."""
        return {name: np.full(batch_size(parameters), value) for name, value in self.fixed.items()} | parameters

    def last_ar1_residual(self, parameters: Values) -> Array:
        """The (batch, 1) AR(1) residual after the last count."""
        ar1 = self.observed.noise_at(parameters).ar1
        if not ar1:
            return np.zeros((batch_size(parameters), 1))
        with np.errstate(all="ignore"):
            expected = self.predicted(parameters)[0][Counts.name] * parameters["reporting"][:, None]
            return ar1.through(self.observed.trusted_counts, expected)[:, -1:]

    def predicted(self, parameters: Values) -> tuple[Values, Array]:
        """Each term's prediction, with the counts still at full reporting; and how far the constraints are broken."""
        values = self.process.model_values(parameters)
        violation = np.zeros(batch_size(values)) + sum(self.beyond_bounds(values).values())
        if self._margins:
            violation += np.maximum(-self._margins(values), 0).sum(axis=1)
        start = np.array([values[name] for name in self.model.initial if self.model.bounds(name)[0] == 0])
        violation += np.maximum(-start.min(axis=0), 0) / np.abs(start).max(axis=0).clip(1e-300)
        totals = tuple(dict.fromkeys(name for term in self.terms for name in term.totals))
        run = self.process.run(parameters, values, totals)
        return {term.name: term.predicted(run) for term in self.terms}, violation

    def _before_solving(self, points: Array) -> tuple[Values, Array, Array]:
        """Values by name, prior z-scores, and the `widths` of an evaluation; reporting is yet to be derived."""
        columns = dict(zip(self.names, points.T, strict=True))
        parameters = self.completed(columns | {name: prior.value(columns[name]) for name, prior in self.priors.items()})
        z_scores, widths = points * self._not_reporting, np.zeros(len(points))
        if self.forcing.hierarchical:
            block = np.s_[:, len(self.priors) :]
            coefficients, z_scores[block], widths = self.forcing.at_coordinates(parameters, points[block])
            parameters |= coefficients
        return parameters, z_scores, widths

    def evaluate(self, points: Array, copies: int = 1) -> Evaluation:
        """Solve the model at the points. Runs of `copies` points that differ only in their scales share one solve."""
        with np.errstate(all="ignore"):
            parameters, z_scores, widths = self._before_solving(points)
            log_prior = -widths / 2
            # Hopelessly improbable points are also the stiffest to solve.
            hopeless = ~((z_scores**2).sum(axis=1) < HOPELESS + 4 * len(self.names))
            if copies > 1:
                unscaled = points[::copies] * ~np.isin(np.arange(len(self.names)), self.scales)
                predicted, violation = self.predicted(self._before_solving(unscaled)[0])
                predicted = {name: np.repeat(table, copies, axis=0) for name, table in predicted.items()}
                violation = np.repeat(violation, copies)
            else:
                if hopeless.any():
                    parameters = self._before_solving(np.where(hopeless[:, None], 0, points))[0]
                predicted, violation = self.predicted(parameters)
            violation += hopeless
            if prior := self.priors.get("reporting"):
                column, (least, most) = self.names.index("reporting"), prior.support
                wanted = np.exp(points[:, column] - self.observed.log_level(predicted[Counts.name]))
                parameters["reporting"] = share = np.clip(wanted, least * (1 + 1e-9), most * (1 - 1e-9))
                violation += np.abs(np.log(wanted / share))
                z_scores[:, column] = z_score = prior.z_score(share)
                log_prior += prior.log_density(share) + np.log(share) + z_score**2 / 2
            log_prior -= (z_scores**2).sum(axis=1) / 2
            predicted[Counts.name] *= parameters["reporting"][:, None]
            violation += self.excess_reporting(parameters, self.process.changes)
            return Evaluation(parameters, predicted, z_scores, log_prior, widths, violation)

    def excess_reporting(self, parameters: Values, changes: Sequence[DatedChange]) -> Array | float:
        """How far dated changes take a share reported above 1, or that share or the noise below 0."""
        excess: Array | float = 0.0
        for change in changes:
            if (name := change.parameter) not in self.model.names:
                parameters = parameters | {name: (value := change.new_value(parameters))}
                is_a_share = name.endswith("reporting") and not self.programme
                excess = excess + np.maximum(-value, 0) + np.maximum(value - 1, 0) * is_a_share
        return excess

    def log_likelihoods(self, evaluation: Evaluation) -> Values:
        """Each term's (batch, observation) log likelihoods."""
        predicted, parameters = evaluation.predicted, evaluation.parameters
        with np.errstate(all="ignore"):
            return {term.name: term.log_likelihoods(predicted[term.name], parameters) for term in self.terms}

    def _log_likelihood(self, evaluation: Evaluation) -> Array:
        return np.sum([term.sum(axis=1) for term in self.log_likelihoods(evaluation).values()], axis=0)

    def log_posterior(self, points: Array) -> Array:
        evaluation = self.evaluate(points)
        total = evaluation.log_prior + self._log_likelihood(evaluation)
        return np.where(np.isfinite(total) & (evaluation.violation == 0), total, -np.inf)

    def in_single_precision(self, points: Array) -> Self:
        """A copy that solves in single precision, if that gives the same posterior at these points; else itself.

        Single precision halves a solve, but fails a model that takes small differences of large numbers.
        """
        if len(self.model.compartments) < MANY_COMPARTMENTS:
            return self
        single = copy(self)
        single.process = self.process.in_single_precision()
        agrees = np.allclose(single.log_posterior(points), self.log_posterior(points), rtol=1e-6, atol=SAME_DENSITY)
        return single if agrees else self

    def residuals(self, points: Array, informative: Array | None = None) -> Array:
        return self.residuals_of(self.evaluate(points), informative)

    def residuals_of(self, evaluation: Evaluation, informative: Array | None = None) -> Array:
        """Each term's residuals, then z-scores where the prior is `informative`, then a penalty for any violation."""
        with np.errstate(all="ignore"):
            data = [term.residuals(evaluation.predicted[term.name], evaluation.parameters) for term in self.terms]
            z_scores = evaluation.z_scores if informative is None else evaluation.z_scores * informative
            widths = [np.sqrt(evaluation.widths)] * bool(self.forcing.hierarchical)
            together = np.column_stack([*data, z_scores, *widths, PENALTY * evaluation.violation])
        return np.nan_to_num(together, nan=UNSOLVED, posinf=UNSOLVED, neginf=-UNSOLVED)

    def deviance(self, points: Array, copies: int = 1) -> Array:
        return self.deviance_of(self.evaluate(points, copies))

    def deviance_of(self, evaluation: Evaluation) -> Array:
        """The deviance plus the informative priors' terms. With flat priors alone, it is the likelihood's."""
        with np.errstate(all="ignore"):
            total = (evaluation.z_scores**2 * self.informative).sum(axis=1) - 2 * self._log_likelihood(evaluation)
            total += evaluation.widths
        return np.nan_to_num(total + (PENALTY * evaluation.violation) ** 2, nan=np.inf, posinf=np.inf)

    def starting_points(self, z_scores: Array) -> Array:
        """Draws from the prior, but at the level of the counts, with typical noise, and half with no forcing."""
        points = np.nan_to_num(self.points_from(z_scores)) * self._not_reporting
        points[:, self.scales] = 0
        points[::2, len(self.priors) :] = 0
        return points

    def points_from(self, z_scores: Array) -> Array:
        """The points whose prior z-scores are given: z-scores give draws from the prior."""
        with np.errstate(all="ignore"):
            values = {name: prior.value(z_scores[:, i]) for i, (name, prior) in enumerate(self.priors.items())}
            parameters = self.completed(values)
            parameters |= self.forcing.coefficients_from(parameters, z_scores[:, len(self.priors) :])
            return self._points(parameters, z_scores[:, : len(self.priors)])

    def points_at(self, fitted: Values) -> Array:
        """The points at which the fitted quantities have those values."""
        with np.errstate(all="ignore"):
            parameters = self.completed({name: fitted[name] for name in self.names})
            return self._points(parameters, np.array([p.z_score(fitted[name]) for name, p in self.priors.items()]).T)

    def _points(self, parameters: Values, z_scores: Array) -> Array:
        """The points for those parameters. `z_scores` are those of the quantities in `priors`."""
        forcing = [self.forcing.coordinates_of(parameters)] if self.forcing.hierarchical else []
        points = np.hstack([z_scores, *forcing])
        if "reporting" in self.priors:
            level = self.observed.log_level(self.predicted(parameters)[0][Counts.name])
            points[:, self.names.index("reporting")] = np.log(parameters["reporting"]) + level
        return points
