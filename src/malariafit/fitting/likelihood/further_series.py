"""A further series as a term of the likelihood: deaths, a second species or age group, or prevalence surveys."""

from collections.abc import Mapping, Sequence

import numpy as np

from malariafit.arrays import Array, Values, batch_size
from malariafit.fitting.likelihood.changes import DatedChange, mean_between
from malariafit.fitting.likelihood.noise import NOISES, SCALES, sampling_noise
from malariafit.fitting.likelihood.settings import FurtherSeries
from malariafit.fitting.likelihood.terms import Run
from malariafit.model.model import Model, evaluator

LEAST_EXPECTED = 1e-12


def reporting_name(series: FurtherSeries, fixed: Mapping[str, str]) -> str:
    """The name of the series' share reported, or `reporting` if the settings tie it to that of the cases."""
    name = f"{series.name}_reporting"
    return "reporting" if fixed.get(name, "").strip() == "reporting" else name


def scale_name(series: FurtherSeries) -> str | None:
    """The name of the scale of the series' noise, if that has one."""
    kind = SCALES[series.noise] if series.noise in SCALES else NOISES[series.noise].scale
    return kind and f"{series.name}_{kind}"


class FurtherSeriesTerm:
    def __init__(self, series: FurtherSeries, model: Model, reporting: str, changes: Sequence[DatedChange]) -> None:
        self.series, self.name, self.totals = series, series.name, (series.flow,) if series.flow else ()
        self.counts, self.starts, self.ends = map(np.array, (series.observed, series.starts, series.ends))
        self.out_of = np.array(series.out_of or np.ones(len(self.counts)))
        self.noise = sampling_noise(series.noise, self.out_of) if series.noise in SCALES else NOISES[series.noise]
        self.reporting, self.scale_name, self._changes = reporting, scale_name(series), changes
        self._completeness = np.array(series.completeness or np.ones(len(self.counts)))
        self._level = evaluator([model.levels[series.output]]) if series.output else None

    def predicted(self, run: Run) -> Array:
        """The (batch, observation) values, before the share reported is applied."""
        if self._level:
            counts_people = self.series.noise in ("poisson", "negative_binomial")
            denominator = run.people(self.starts, self.ends) if counts_people else self.out_of
            true = self._level(run.at(self.starts))[..., 0] * denominator
        else:
            true = run.between(str(self.series.flow), self.starts, self.ends) * self._completeness
        return true * run.reporting_curve(self.starts, self.ends) if self.reporting == "reporting" else true

    def expected(self, predicted: Array, parameters: Values) -> Array:
        # Changes to the cases' reporting are in its curve already.
        changes = () if self.reporting == "reporting" else self._changes
        share = mean_between(changes, self.reporting, parameters, self.starts, self.ends)
        return np.maximum(predicted * share, LEAST_EXPECTED)

    def scale(self, parameters: Values) -> Array:
        if not self.scale_name:
            return np.ones((batch_size(parameters), 1))
        return mean_between(self._changes, self.scale_name, parameters, self.starts, self.ends)

    def log_likelihoods(self, predicted: Array, parameters: Values) -> Array:
        return self.noise.log_density(self.counts, self.expected(predicted, parameters), self.scale(parameters))

    def residuals(self, predicted: Array, parameters: Values, counts: Array | None = None) -> Array:
        """The deviance residuals of the observations, or of replicate `counts`."""
        counts = self.counts if counts is None else counts
        return self.noise.residuals(counts, self.expected(predicted, parameters), self.scale(parameters))

    def replicates(self, predicted: Array, parameters: Values, rng: np.random.Generator) -> Array:
        return self.noise.draw(rng, self.expected(predicted, parameters), self.scale(parameters))
