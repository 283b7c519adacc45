"""A model, a series and priors as one log posterior over a batch of points.

A point holds each parameter's prior score, with two exceptions that straighten the posterior. The trend's knots
stand as themselves. The reporting fraction is replaced by the log of the level of expected counts, which the data
fix closely; the fraction is derived from it, and its prior carries the Jacobian.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import expit

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import YEAR, Forcing
from malariafit.calibration.noise import NOISES
from malariafit.calibration.observations import Observations
from malariafit.calibration.preconditions import require_a_suitable_model, require_enough_people
from malariafit.calibration.scatter import Scatter
from malariafit.calibration.settings import FitSettings
from malariafit.calibration.surveys import Surveys
from malariafit.calibration.unknowns import own_quantities, unknowns
from malariafit.campaigns.effects import Effects, mean_treated
from malariafit.campaigns.programme import Campaign, Programme, of_kind
from malariafit.documents import Document
from malariafit.dynamics.simulation import along, solve
from malariafit.dynamics.values import values_with
from malariafit.models.model import Model, batch_size, evaluator, selected
from malariafit.models.schema import DAYS_IN
from malariafit.surveillance.series import MONTHS_IN, Series

FORCING_STEP = 16.0  # days between the nodes of a tabulated input, at most
# Priors are cut off where the squared scores sum to this, plus 4 a dimension: under 1e-30 of their mass.
HOPELESS = 150.0
LEAST_TREATED = 0.01  # to divide by
PENALTY = 1e3  # the residual for a unit of violation
UNSOLVED = 1e6  # the residual where there is no number
TOLERANCE = 3e-4  # on each step of the fastest compartment; counts come out about a thousand times closer


@dataclass(frozen=True)
class Evaluation:
    named: Values
    expected: Array  # (batch, period)
    scores: Array  # (batch, dimension): standard normal under the prior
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
        where: Document | None = None,
        programme: Programme | None = None,
    ) -> None:
        where = where or Document("the analysis", None)
        self.series, self.settings, self.noise = series, settings, NOISES[settings.noise]
        self.programme, self._per_year = programme, series.per_year
        self.observed = Observations(series, settings, where)
        self.forcing = Forcing(series, settings)
        require_a_suitable_model(model, settings, self.forcing, where)
        bearing = programme.bearing if programme else []
        found = unknowns(model, self.observed.undoubted_series(), settings, self.forcing, bearing, where)
        self.model, self.priors, self.fixed, self._margins = found.model, found.priors, found.fixed, found.margins
        if settings.observe == "new_cases" and ("population" in self.model.parameters or model.file.per_head):
            require_enough_people(series, self.observed.trusted, where)

        self.names = [*self.priors, *self.forcing.trend_names]
        scales = self.noise.scale, "trend_sd", "trend_memory"
        self.scales = [self.names.index(name) for name in scales if name in self.priors]
        self.pulled = np.array([name not in self.priors or not self.priors[name].flat for name in self.names])
        self.nearly_normal = np.isin(self.names, [*self.forcing.names, "reporting"] if self.forcing.names else [])
        # Where the susceptible run short, a higher knot changes little, and its upper tail is long.
        self.may_skew = np.isin(self.names, self.forcing.trend_names)
        self._not_reporting = np.array([name != "reporting" for name in self.names])
        self._bounded = [name for name in self.priors if self._prior_passes_bound(name)]

        self.first_day = min([series.edges[0] - settings.lead_years * YEAR, *self._days_on_record()])
        self.days, self.edges = self.grid(series.edges, self.first_day)
        self._times, self._design = self.times(self.days), self.forcing.design(self.days)
        self._effects = programme and Effects(programme, programme.history, self.days)
        self.surveys = Surveys(programme.surveys if programme else [], self.days, self._times)
        self._people = series.people_in(series.edges) if model.file.per_head else None
        self.solves = self.stiff_solves = self.failed_solves = 0

    @cached_property
    def _prevalence(self) -> Callable[[Values], Array]:
        return evaluator([self.model.prevalence])

    def _days_on_record(self) -> list[int]:
        """Of campaigns and surveys: the run must start by the first."""
        if not self.programme:
            return []
        days = [campaign.day for campaign in self.programme.history] + [each.start for each in self.programme.surveys]
        return [day.toordinal() for day in days]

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

    def grid(self, edges: Array, first_day: float, step: float = FORCING_STEP) -> tuple[Array, Array]:
        """The days at which the model is solved, and where the period edges are among them."""
        stops = np.unique(np.append(first_day, edges))
        pieces = np.ceil(np.diff(stops) / (step if self.is_forced else np.inf)).clip(1).astype(int)
        days = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), stops)
        return days, np.searchsorted(days, edges - 1e-6)

    def times(self, days: Array) -> Array:
        """Model time. Counts of the number infected take months and years as equal steps, as the papers do."""
        elapsed, series = days - self.first_day, self.series
        if self.settings.observe == "infected" and series.cadence in MONTHS_IN:
            edges = np.append(series.edges, series.edges_ahead(100 * series.per_year)[1:])
            elapsed += np.interp(days, edges, edges[0] + np.arange(len(edges)) * YEAR / series.per_year - edges)
        return elapsed / DAYS_IN[self.model.file.time_unit]

    def completed(self, named: Values) -> Values:
        """The fitted quantities with the fixed ones beside them."""
        return {name: np.full(batch_size(named), value) for name, value in self.fixed.items()} | named

    def model_values(self, named: Values) -> Values:
        inside = {name: v for name, v in named.items() if name in self.model.parameters or name in self.model.initial}
        # With none of the model's own parameters free, the batch still needs its length.
        return values_with(self.model, inside) if inside else selected(self.model.values(), [0] * batch_size(named))

    @property
    def is_forced(self) -> bool:
        return bool(self.forcing.names or self.programme)

    def inputs(self, season: Array | None, effects: Values) -> Values:
        """The model's inputs, from tables of what drives them."""
        tables = effects if season is None else effects | {"season": season}
        return {name: tables[driver] for name, driver in self.model.drivers.items() if driver in tables}

    def effects(self, named: Values, days: Array, campaigns: Sequence[Campaign] | None = None) -> Values:
        """Of the history, or of other campaigns."""
        if not self.programme:
            return {}
        return Effects(self.programme, self.programme.history if campaigns is None else campaigns, days).tables(named)

    def past_inputs(
        self, named: Values, days: Array | None = None, campaigns: Sequence[Campaign] | None = None
    ) -> Values:
        if days is None and campaigns is None:
            design, effects = self._design, self._effects.tables(named) if self._effects else {}
        else:
            days = self.days if days is None else days
            design, effects = self.forcing.design(days), self.effects(named, days, campaigns)
        return self.inputs(self.forcing.table(named, design) if self.forcing.names else None, effects)

    def solved(self, values: Values, times: Array, inputs: Values) -> Array:
        """(batch, time, state), with no more states than the observations need. The cases so far are last."""
        totals = [-2, -1] if self.surveys else [-1]
        keep = None if self.settings.observe == "infected" else totals
        solution = solve(self.model, values, times, inputs, TOLERANCE, keep, time_infected=bool(self.surveys))
        self.solves += len(solution.states)
        self.stiff_solves += solution.stiff
        self.failed_solves += solution.failed
        return solution.states

    def surveyed(self, states: Array) -> Array:
        """(batch, survey): the prevalence that each should have found."""
        return states[..., -2] @ self.surveys.weights.T if self.surveys else np.empty((len(states), 0))

    def true_counts(
        self, values: Values, days: Array, edges: Array, inputs: Values, states: Array | None = None
    ) -> Array:
        """New cases in each period, or the number infected at its start, before any go unreported.

        `edges` are the periods' places among the `days`. The model is solved, unless its `states` are given.
        """
        times = self._times if days is self.days else self.times(days)
        states = self.solved(values, times, inputs) if states is None else states
        if self.settings.observe == "infected":
            counts = self._prevalence(along(self.model, values, times, states, inputs))[:, edges[:-1], 0]
        else:
            counts = np.diff(states[:, edges, -1], axis=1)
        if self.model.file.per_head:
            counts = counts * (self._people if days is self.days else self.series.people_in(days[edges]))
        return np.maximum(counts, 1e-12)

    def reporting_curve(self, named: Values, edges: Array, campaigns: Sequence[Campaign] | None = None) -> Array:
        """Reporting in each period as a share of its final level. With campaigns, it also follows treatment."""
        curve = np.ones((1, len(edges) - 1))
        if self.settings.reporting_rises:
            years = (edges[:-1] - self.series.edges[0]) / YEAR
            curve = expit(named["reporting_rate"][:, None] * (years - named["reporting_midpoint"][:, None]))
        if self.programme and of_kind(campaigns or self.programme.history, "treatment"):
            treated = mean_treated(campaigns or self.programme.history, named["treated"], edges)
            curve = curve * treated / np.maximum(self.treated_now(named), LEAST_TREATED)[:, None]
        return curve

    def treated_now(self, named: Values) -> Array:
        """The share of episodes treated as the counts end."""
        history, end = self.programme.history if self.programme else [], self.series.edges[-1]
        return mean_treated(history, named["treated"], np.array([end - 1, end]))[:, 0]

    def scatter(self, named: Values) -> Scatter:
        return Scatter.of(self.noise, named, self._per_year)

    def given_the_past(self, evaluation: Evaluation, counts: Array | None = None) -> Array:
        """(batch, period): what is expected of each count, knowing the trusted ones before it."""
        counts = self.observed.trusted_counts if counts is None else np.where(self.observed.is_trusted, counts, np.nan)
        return self.scatter(evaluation.named).given_the_past(counts, evaluation.expected)

    def last_streak(self, named: Values) -> Array:
        """(batch, 1), as the counts end."""
        streaks = self.scatter(named).streaks
        if not streaks:
            return np.zeros((batch_size(named), 1))
        with np.errstate(all="ignore"):
            expected = self._reportable(named)[0] * named["reporting"][:, None]
            return streaks.through(self.observed.trusted_counts, expected)[:, -1:]

    def _reportable(self, named: Values) -> tuple[Array, Array, Array]:
        """The expected counts at full final reporting, the surveys' residuals, and any excess over the possible."""
        values = self.model_values(named)
        violation = np.zeros(batch_size(values))
        if self._margins:
            violation += np.maximum(-self._margins(values), 0).sum(axis=1)
        for name in self._bounded:
            violation += np.maximum(values[name] / self.model.bounds(name)[1] - 1, 0)
        start = np.array([values[name] for name in self.model.initial if self.model.bounds(name)[0] == 0])
        violation += np.maximum(-start.min(axis=0), 0) / np.abs(start).max(axis=0)
        inputs = self.past_inputs(named)
        states = self.solved(values, self._times, inputs)
        counts = self.true_counts(values, self.days, self.edges, inputs, states)
        surveys = self.surveys.residuals(self.surveyed(states))
        share = self.reporting_curve(named, self.days[self.edges])
        return counts * share * self.observed.completeness, surveys, violation

    def _before_solving(self, points: Array) -> tuple[Values, Array, Array]:
        """Values by name, prior scores, and the log Jacobian of the trend; reporting is yet to be derived."""
        columns = dict(zip(self.names, points.T, strict=True))
        named = self.completed(columns | {name: prior.value(columns[name]) for name, prior in self.priors.items()})
        scores, log_jacobian = points * self._not_reporting, np.zeros(len(points))
        if self.forcing.trend_names:
            scores[:, len(self.priors) :], spread = self.forcing.trend_scores(named)
            log_jacobian -= np.log(spread).sum(axis=1)
        return named, scores, log_jacobian

    def evaluate(self, points: Array, copies: int = 1) -> Evaluation:
        """Runs of `copies` points that differ only in their scales share one solve."""
        with np.errstate(all="ignore"):
            named, scores, log_prior = self._before_solving(points)
            # Hopelessly improbable points are also the stiffest to solve.
            hopeless = ~((scores**2).sum(axis=1) < HOPELESS + 4 * len(self.names))
            if copies > 1:
                unscaled = points[::copies] * ~np.isin(np.arange(len(self.names)), self.scales)
                found = self._reportable(self._before_solving(unscaled)[0])
                reportable, surveys, violation = (np.repeat(part, copies, axis=0) for part in found)
            else:
                if hopeless.any():
                    named = self._before_solving(np.where(hopeless[:, None], 0, points))[0]
                reportable, surveys, violation = self._reportable(named)
            violation += hopeless
            if prior := self.priors.get("reporting"):
                column, (least, most) = self.names.index("reporting"), prior.support
                wanted = np.exp(points[:, column] - self.observed.log_level(reportable))
                named["reporting"] = share = np.clip(wanted, least * (1 + 1e-9), most * (1 - 1e-9))
                violation += np.abs(np.log(wanted / share))
                scores[:, column] = score = prior.score(share)
                log_prior += prior.log_density(share) + np.log(share) + score**2 / 2
            log_prior -= ((scores**2).sum(axis=1) + (surveys**2).sum(axis=1)) / 2
            return Evaluation(named, reportable * named["reporting"][:, None], scores, surveys, log_prior, violation)

    def log_likelihoods(self, evaluation: Evaluation) -> Array:
        """(batch, observed period)."""
        with np.errstate(all="ignore"):
            return self.observed.slips.mixed_in(self.log_densities(evaluation))

    def log_densities(self, evaluation: Evaluation) -> Array:
        """The same, if no count is a slip."""
        with np.errstate(all="ignore"):
            expected = self.given_the_past(evaluation)[:, self.observed.periods]
            return self.noise.log_density(self.observed.counts, expected, self.scatter(evaluation.named).scale)

    def log_posterior(self, points: Array) -> Array:
        evaluation = self.evaluate(points)
        total = evaluation.log_prior + self.log_likelihoods(evaluation).sum(axis=1)
        return np.where(np.isfinite(total) & (evaluation.violation == 0), total, -np.inf)

    def residuals(self, points: Array, pulled: Array | None = None) -> Array:
        return self.residuals_of(self.evaluate(points), pulled)

    def residuals_of(self, evaluation: Evaluation, pulled: Array | None = None) -> Array:
        """Residuals of the counts and surveys, then prior scores where `pulled`, then a penalty for the impossible."""
        with np.errstate(all="ignore"):
            expected = self.given_the_past(evaluation)[:, self.observed.periods]
            data = self.noise.residuals(self.observed.counts, expected, self.scatter(evaluation.named).scale)
            data[:, self.observed.slips.columns] = 0  # one slip would rule a sum of squares
            scores = evaluation.scores if pulled is None else evaluation.scores * pulled
            together = np.column_stack([data, evaluation.surveys, scores, PENALTY * evaluation.violation])
        return np.nan_to_num(together, nan=UNSOLVED, posinf=UNSOLVED, neginf=-UNSOLVED)

    def deviance(self, points: Array, copies: int = 1) -> Array:
        """With flat priors alone, this is that of the likelihood."""
        evaluation = self.evaluate(points, copies)
        flat = (evaluation.scores**2 * ~self.pulled).sum(axis=1)
        total = -2 * (self.log_likelihoods(evaluation).sum(axis=1) + evaluation.log_prior) - flat
        return np.nan_to_num(total + (PENALTY * evaluation.violation) ** 2, nan=np.inf, posinf=np.inf)

    def starting_points(self, scores: Array) -> Array:
        """Draws from the prior, but at the level of the counts, with typical scales, and half of them with no trend."""
        points = np.nan_to_num(self.points_from(scores)) * self._not_reporting
        points[:, self.scales] = 0
        points[::2, len(self.priors) :] = 0
        return points

    def points_from(self, scores: Array) -> Array:
        """The points whose prior scores are given: standard normal scores give draws from the prior."""
        with np.errstate(all="ignore"):
            points = scores.copy()
            named = self.completed({name: p.value(scores[:, i]) for i, (name, p) in enumerate(self.priors.items())})
            if self.forcing.trend_names:
                trend = self.forcing.trend_from(named, scores[:, len(self.priors) :])
                points[:, len(self.priors) :] = np.column_stack(list(trend.values()))
                named |= trend
            if "reporting" in self.priors:
                level = np.log(named["reporting"]) + self.observed.log_level(self._reportable(named)[0])
                points[:, self.names.index("reporting")] = level
            return points

    def end_values(self, named: Values) -> Values:
        """The model's values, with the compartments as they stand when the data end."""
        values = self.model_values(named)
        end = solve(self.model, values, self._times, self.past_inputs(named)).states[:, -1]
        return values | dict(zip(self.model.compartments, np.maximum(end, 0).T, strict=False))
