"""A model, a series and priors as one log posterior over a batch of points.

A point holds each parameter's prior score, with two exceptions that straighten the posterior. The trend's knots
stand as themselves. The reporting fraction is replaced by the log of the level of expected counts, which the data
fix closely; the fraction is derived from it, and its prior carries the Jacobian.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import expit

from malariafit.arrays import Array, Values
from malariafit.calibration.forcing import YEAR, Forcing
from malariafit.calibration.noise import NOISES
from malariafit.calibration.settings import FitSettings
from malariafit.calibration.unknowns import OWN, unknowns
from malariafit.documents import Document
from malariafit.dynamics.simulation import along, solve
from malariafit.errors import nearest
from malariafit.models.model import Model, batch_size, evaluator, selected
from malariafit.models.schema import DAYS_IN
from malariafit.surveillance.series import MONTHS_IN, Series

FORCING_STEP = 16.0  # days between the nodes of a tabulated input, at most
FEWEST_COUNTS = 4
MOST_CASES_A_PERSON = 6.0  # in a year
HOPELESS = (
    150.0  # priors are cut off where the squared scores sum to this, plus 4 a dimension: under 1e-30 of their mass
)
TOLERANCE = 3e-4  # on each step of the fastest compartment; counts come out about a thousand times closer


@dataclass(frozen=True)
class Evaluation:
    named: Values
    expected: Array  # (batch, period)
    scores: Array  # (batch, dimension): standard normal under the prior
    log_prior: Array
    violation: Array  # how far outside the constraints; zero inside


class Problem:
    def __init__(self, model: Model, series: Series, settings: FitSettings, where: Document | None = None) -> None:
        where = where or Document("the analysis", None)
        self.series, self.settings, self.noise = series, settings, NOISES[settings.noise]
        self.observed = _observed(series, settings, where)
        self.counts = series.counts[self.observed]
        self.first_day = series.edges[0] - settings.lead_years * YEAR
        self.forcing = Forcing(series, settings)
        if self.forcing.names and len(model.file.inputs) != 1:
            raise where.error(
                [], f"harmonics, knots and climate need a model with one entry in `inputs`; {model.name} has not."
            )
        if settings.observe == "new_cases" and not model.file.cases:
            raise where.error(["observe"], f"model {model.name} lists no `cases`. Add them, or observe `infected`.")
        found = unknowns(model, series, settings, self.forcing, where)
        self.model, self.priors, self.fixed, self._margins = found.model, found.priors, found.fixed, found.margins
        if settings.observe == "new_cases" and "population" in self.model.parameters:
            _require_enough_people(series, self.observed, where)
        self.names = [*self.priors, *self.forcing.trend_names]
        self._not_reporting = np.array([name != "reporting" for name in self.names])
        self.scales = [self.names.index(name) for name in (self.noise.scale, "trend_sd") if name in self.priors]
        self.days, self.edges = self.grid(series.edges, self.first_day)
        self._times = self.times(self.days)
        self._bounded = [
            n for n in self.priors if n in model.parameters and 0 < model.bounds(n)[1] < self.priors[n].support[1]
        ]
        self._design = self.forcing.design(self.days)
        self._weights = self.counts / (self.counts + 20) / np.sum(self.counts / (self.counts + 20))
        self._level = self._weights @ np.log(self.counts + 0.5)
        self._prevalence = evaluator([self.model.prevalence]) if settings.observe == "infected" else None
        self.solves = self.stiff_solves = self.failed_solves = 0

    def label(self, name: str) -> str:
        if name in self.forcing.trend_names:
            day = self.forcing.knots[self.forcing.trend_names.index(name) + 1]
            return f"Trend in {date.fromordinal(int(day) - 1):%b %Y} ({name})"
        return f"{OWN[name][0]} ({name})" if name in OWN and name not in self.model.names else self.model.label(name)

    def grid(self, edges: Array, first_day: float) -> tuple[Array, Array]:
        """The days at which the model is solved, and where the period edges are among them."""
        stops = np.unique(np.append(first_day, edges))
        pieces = np.ceil(np.diff(stops) / (FORCING_STEP if self.forcing.names else np.inf)).clip(1).astype(int)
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
        return self.model.values(inside) if inside else selected(self.model.values(), [0] * batch_size(named))

    def inputs(self, table: Array) -> Values:
        return dict.fromkeys(self.model.file.inputs, table) if self.forcing.names else {}

    def past_inputs(self, named: Values, days: Array | None = None) -> Values:
        if not self.forcing.names:
            return {}
        return self.inputs(self.forcing.table(named, self._design if days is None else self.forcing.design(days)))

    def true_counts(self, values: Values, times: Array, edges: Array, inputs: Values) -> Array:
        """New cases in each period, or the number infected at its start, before any go unreported."""
        solution = solve(self.model, values, times, inputs, TOLERANCE, None if self._prevalence else [-1])
        self.solves += len(solution.states)
        self.stiff_solves += solution.stiff
        self.failed_solves += solution.failed
        if self._prevalence:
            counts = self._prevalence(along(self.model, values, times, solution.states, inputs))[:, edges[:-1], 0]
        else:
            counts = np.diff(solution.states[:, edges, 0], axis=1)
        return np.maximum(counts, 1e-12)

    def reporting_curve(self, named: Values, edges: Array) -> Array:
        """Reporting in each period as a share of its final level."""
        if not self.settings.reporting_rises:
            return np.ones((1, len(edges) - 1))
        years = (edges[:-1] - self.series.edges[0]) / YEAR
        return expit(named["reporting_rate"][:, None] * (years - named["reporting_midpoint"][:, None]))

    def noise_scale(self, named: Values) -> Array:
        return named[self.noise.scale][:, None] if self.noise.scale else np.ones((batch_size(named), 1))

    def _reportable(self, named: Values) -> tuple[Array, Array]:
        """The expected counts at full final reporting, and how far each member is outside what is possible."""
        values = self.model_values(named)
        violation = np.zeros(batch_size(values))
        if self._margins:
            violation += np.maximum(-self._margins(values), 0).sum(axis=1)
        for name in self._bounded:
            violation += np.maximum(values[name] / self.model.bounds(name)[1] - 1, 0)
        start = np.array([values[name] for name in self.model.initial if self.model.bounds(name)[0] == 0])
        violation += np.maximum(-start.min(axis=0), 0) / np.abs(start).max(axis=0)
        counts = self.true_counts(values, self._times, self.edges, self.past_inputs(named))
        return counts * self.reporting_curve(named, self.series.edges), violation

    def _before_solving(self, points: Array) -> tuple[Values, Array, Array]:
        """Values by name, prior scores, and the log Jacobian of the trend; reporting is yet to be derived."""
        columns = dict(zip(self.names, points.T, strict=True))
        named = self.completed(columns | {name: prior.value(columns[name]) for name, prior in self.priors.items()})
        scores, log_jacobian = points * self._not_reporting, np.zeros(len(points))
        if self.forcing.trend_names:
            scores[:, len(self.priors) :], spread = self.forcing.trend_scores(named)
            log_jacobian -= np.log(spread).sum(axis=1)
        return named, scores, log_jacobian

    def evaluate(self, points: Array) -> Evaluation:
        with np.errstate(all="ignore"):
            named, scores, log_prior = self._before_solving(points)
            # Hopelessly improbable points are also the stiffest to solve.
            hopeless = ~((scores**2).sum(axis=1) < HOPELESS + 4 * len(self.names))
            if hopeless.any():
                named = self._before_solving(np.where(hopeless[:, None], 0, points))[0]
            reportable, violation = self._reportable(named)
            violation += hopeless
            if prior := self.priors.get("reporting"):
                wanted = np.exp(points[:, self.names.index("reporting")] - self._log_level(reportable))
                named["reporting"] = share = np.clip(
                    wanted, prior.support[0] * (1 + 1e-9), prior.support[1] * (1 - 1e-9)
                )
                violation += np.abs(np.log(wanted / share))
                scores[:, self.names.index("reporting")] = score = prior.score(share)
                log_prior += prior.log_density(share) + np.log(share) + score**2 / 2
            log_prior -= (scores**2).sum(axis=1) / 2
            return Evaluation(named, reportable * named["reporting"][:, None], scores, log_prior, violation)

    def _log_level(self, reportable: Array) -> Array:
        return np.log(reportable[:, self.observed]) @ self._weights - self._level

    def log_likelihoods(self, evaluation: Evaluation) -> Array:
        """(batch, observed period)."""
        with np.errstate(all="ignore"):
            expected = evaluation.expected[:, self.observed]
            return self.noise.log_density(self.counts, expected, self.noise_scale(evaluation.named))

    def log_posterior(self, points: Array) -> Array:
        evaluation = self.evaluate(points)
        total = evaluation.log_prior + self.log_likelihoods(evaluation).sum(axis=1)
        return np.where(np.isfinite(total) & (evaluation.violation == 0), total, -np.inf)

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
                level = np.log(named["reporting"]) + self._log_level(self._reportable(named)[0])
                points[:, self.names.index("reporting")] = level
            return points

    def end_values(self, named: Values) -> Values:
        """The model's values, with the compartments as they stand when the data end."""
        values = self.model_values(named)
        end = solve(self.model, values, self._times, self.past_inputs(named)).states[:, -1]
        return values | dict(zip(self.model.compartments, np.maximum(end, 0).T, strict=False))


def _observed(series: Series, settings: FitSettings, where: Document) -> Array:
    """The periods that are fitted. A missing count is skipped, never read as zero."""
    counts, labels = series.counts, [series.label(index) for index in range(len(series.cases))]
    for index, period in enumerate(settings.exclude):
        if period not in labels:
            raise where.error(["exclude", index], f'the series has no period "{period}". {nearest(period, labels)}')
    observed = np.flatnonzero(np.isfinite(counts) & ~np.isin(labels, settings.exclude))
    if len(observed) < FEWEST_COUNTS:
        raise where.error([], f"only {len(observed)} periods have a count. A fit needs at least {FEWEST_COUNTS}.")
    if not counts[observed].any():
        raise where.error(
            [],
            "every count is zero, so there is no transmission to fit. If zero means not reported, leave those cells "
            "empty.",
        )
    if settings.noise == "lognormal" and not counts[observed].all():
        zero = labels[observed[counts[observed].argmin()]]
        raise where.error(["noise"], f"log-normal noise cannot give the zero in {zero}. Use negative_binomial.")
    if settings.harmonics and len(observed) < series.per_year:
        raise where.error(
            [],
            f"{len(observed)} reported periods are under a year of data, so season and trend cannot be told apart. "
            "Add data, or set `harmonics: 0` to fit without a season.",
        )
    return observed


def _require_enough_people(series: Series, observed: Array, where: Document) -> None:
    """Least squares would say the same, but only after a slow search through stiff values."""
    yearly = series.counts[observed].sum() / np.diff(series.edges)[observed].sum() * YEAR
    if series.population and yearly > MOST_CASES_A_PERSON * series.population:
        raise where.error(
            [],
            f"the series has more cases than the model can produce: {yearly:,.0f} a year among "
            f"{series.population:,.0f} people. Check the population, and any outsize count.",
        )
