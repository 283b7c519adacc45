"""The model's input over time: exp(season + trend + climate), and its uncertain future."""

from collections.abc import Mapping
from datetime import date

import numpy as np
from scipy.optimize import brentq

from malariafit.arrays import Array, Values
from malariafit.errors import MalariafitError
from malariafit.fitting.settings import FitSettings
from malariafit.model.model import stacked
from malariafit.reading.series import Series

YEAR = 365.25
LAST_SEGMENT = 0.5  # years
# How closely counts usually fix a coefficient, and how closely yearly ones do. No posterior depends on these.
RESOLUTION, YEARLY_RESOLUTION = 0.07, 0.02
FORCING_SCALES = ("season_sd", "trend_sd", "trend_memory")  # the scales of its coefficients' priors
_NEW_YEAR = date(2000, 1, 1).toordinal()


def knot_days(first: float, last: float, most: int) -> Array:
    """Up to `most` knots after `first`, the last at `last`, closer together toward the present."""
    span = (last - first) / YEAR
    count = min(most, max(int(span / LAST_SEGMENT), 1))
    powers = np.arange(count)
    growth = brentq(lambda g: np.sum(g**powers) - span / LAST_SEGMENT, 0.5, 1e4) if count > 1 else 1.0
    widths = growth ** powers[::-1]
    return first + (last - first) * np.cumsum(widths) / widths.sum()


def is_usable(series: Series, climate: str) -> bool:
    known = [value for value in series.climate[climate] if value is not None]
    return len(known) >= series.per_year and min(known) < max(known)


class Forcing:
    """Log mosquito abundance, linear in its coefficients. The trend is an Ornstein-Uhlenbeck walk from zero.

    Counts show the forcing times the model's response, which fades as transmission saturates. A prior that fixed the
    forcing's size would therefore read calm counts as saturation. So the sizes of the season and of the trend are
    fitted too, and the `hierarchical` coefficients are normal given those sizes.
    """

    def __init__(self, series: Series, settings: FitSettings) -> None:
        self.series = series
        self.harmonics = min(settings.harmonics, (series.per_year - 1) // 2)
        self.lags: dict[str, float] = {name: lag for name, lag in settings.climate.items() if name in series.climate}
        self.knots = np.append(series.edges[0], knot_days(series.edges[0], series.edges[-1], settings.knots))
        self.season_names = [f"season_{wave}{n + 1}" for n in range(self.harmonics) for wave in ("cos", "sin")]
        self.climate_names = [f"{name}_effect" for name in self.lags]
        self.trend_names = [f"trend_{n + 1}" for n in range(len(self.knots) - 1)]
        self.names = self.season_names + self.climate_names + self.trend_names
        self.weights = {  # of each harmonic that has no prior of its own, relative to `season_sd`
            name: 1 / (index // 2 + 1)
            for index, name in enumerate(self.season_names)
            if name not in settings.set | settings.priors
        }
        self._resolution = RESOLUTION if series.per_year > 2 else YEARLY_RESOLUTION
        self.hierarchical = [*self.weights, *self.trend_names]
        self._climate = {name: self._standardised(name) for name in self.lags}
        self._one_year = self._waves(np.linspace(0, YEAR, 12, endpoint=False))

    def design(self, days: Array) -> Array:
        """The (coefficient, day) design matrix. After the data, the trend stays level and the climate is as usual."""
        climate = [self._climate_at(name, days - lag * YEAR / 12) for name, lag in self.lags.items()]
        hats = [np.interp(days, self.knots, row) for row in np.eye(len(self.knots))[1:]]
        return np.vstack([self._waves(days), *climate, *hats])

    def table(self, parameters: Values, design: Array) -> Array:
        """The input as (batch, day). The season is scaled to average 1 over a year."""
        coefficients = stacked(parameters, self.names)
        season = np.exp(coefficients[:, : len(self.season_names)] @ self._one_year).mean(axis=1, keepdims=True)
        return np.exp(coefficients @ design) / season

    def future(self, parameters: Values, days: Array, rng: np.random.Generator, at_knots: bool = False) -> Array:
        """One possible future for each member of the batch, on `days` that start where the data end.

        With `at_knots`, the trend is linear between half-yearly knots, as it was fitted. Faster movement is then left
        to the AR(1) residuals, which took it up in the fit.
        """
        table = self.table(parameters, self.design(days))
        if self.trend_names:
            table *= np.exp(self._change_in_trend(parameters, days, rng, at_knots))
        edges = self.series.edges
        for name, lag in self.lags.items():
            # Weather that is not yet known departs from the usual as it did in a random past year.
            lagged = days - lag * YEAR / 12
            years = max(int((edges[-1] - edges[0]) / YEAR), 1)
            shifts = YEAR * rng.integers(years, size=(len(table), 1))
            past = edges[-1] - years * YEAR + (lagged - edges[-1] + shifts) % (years * YEAR)
            departure = (self._climate_at(name, past) - self._usual(name, past)) * (lagged > edges[-1])
            table *= np.exp(parameters[f"{name}_effect"][:, None] * departure)
        return table

    def _change_in_trend(self, parameters: Values, days: Array, rng: np.random.Generator, at_knots: bool) -> Array:
        """A random (batch, day) change in the trend since the end of the data."""
        gap = LAST_SEGMENT * YEAR
        knots = np.arange(days[0], days[-1] + gap, gap) if at_knots else days
        kept, spread = _transition(parameters, np.diff(knots))
        walk = [parameters[self.trend_names[-1]]]
        for step in range(len(knots) - 1):
            walk.append(kept[:, step] * walk[-1] + spread[:, step] * rng.standard_normal(len(kept)))
        change = np.stack(walk, axis=1) - walk[0][:, None]
        return np.array([np.interp(days, knots, row) for row in change]) if at_knots else change

    def at_coordinates(self, parameters: Values, coordinates: Array) -> tuple[Values, Array, Array]:
        """The hierarchical coefficients; their z-scores; and twice the log of the prior's spread in those coordinates.

        The coordinates are partially non-centred (Papaspiliopoulos, Roberts and Sköld, 2007). Under a prior that is
        narrower than the counts could resolve they are in its units, and under a wider one in the counts'. So the
        posterior has no funnel in either case.
        """
        kept, spread = self._conditional_priors(parameters)
        values = coordinates * self._unit(spread)
        z_scores = (values - kept * np.column_stack([np.zeros(len(values)), values[:, :-1]])) / spread
        widths = np.log1p((spread / self._resolution) ** 2).sum(axis=1)
        return dict(zip(self.hierarchical, values.T, strict=True)), z_scores, widths

    def coordinates_of(self, parameters: Values) -> Array:
        return stacked(parameters, self.hierarchical) / self._unit(self._conditional_priors(parameters)[1])

    def _unit(self, spread: Array) -> Array:
        """The unit of a coordinate: about the lesser of its prior's spread and the counts' resolution."""
        return spread * self._resolution / np.hypot(spread, self._resolution)

    def coefficients_from(self, parameters: Values, z_scores: Array) -> Values:
        """The hierarchical coefficients that have those prior z-scores."""
        found, value = {}, np.zeros(len(z_scores))
        if self.hierarchical:
            kept, spread = self._conditional_priors(parameters)
            for index, name in enumerate(self.hierarchical):
                found[name] = value = kept[:, index] * value + spread[:, index] * z_scores[:, index]
        return found

    def _conditional_priors(self, parameters: Values) -> tuple[Array, Array]:
        """(batch, hierarchical coefficient): each prior's mean, as a share of the coefficient before, and its SD."""
        parts = []
        if self.weights:
            spread = parameters["season_sd"][:, None] * np.array(list(self.weights.values()))
            parts.append((np.zeros_like(spread), spread))
        if self.trend_names:
            kept, spread = _transition(parameters, np.diff(self.knots))
            parts.append((kept * (np.arange(kept.shape[1]) > 0), spread))
        return np.hstack([kept for kept, _ in parts]), np.hstack([spread for _, spread in parts])

    def prior_in_words(self, name: str) -> str:
        """A hierarchical coefficient's prior, as text."""
        if name not in self.weights:
            return "random walk"
        weight = self.weights[name]
        return "normal(0, season_sd)" if weight == 1 else f"normal(0, season_sd / {1 / weight:g})"

    def _waves(self, days: Array) -> Array:
        angle = 2 * np.pi * (days - _NEW_YEAR) / YEAR
        waves = [wave((n + 1) * angle) for n in range(self.harmonics) for wave in (np.cos, np.sin)]
        return np.reshape(waves, (len(waves), len(days)))

    def _standardised(self, name: str) -> tuple[Array, Array]:
        edges, values = self.series.edges, np.array(self.series.climate[name], float)
        known = np.isfinite(values)
        if not is_usable(self.series, name):
            raise MalariafitError(
                f"{name} is constant or covers less than a year of the series. Complete it, or set `climate: {{}}`."
            )
        middles = (edges[:-1] + edges[1:]) / 2
        return middles, (values - values[known].mean()) / values[known].std()

    def _usual(self, name: str, days: Array) -> Array:
        middles, values = self._climate[name]
        slots, known = self.series.per_year, np.isfinite(values)
        slot = ((middles[known] - self.series.edges[0]) % YEAR / YEAR * slots).astype(int)
        seen = np.unique(slot)
        means = [values[known][slot == each].mean() for each in seen]
        return np.interp(days - self.series.edges[0], (seen + 0.5) * YEAR / slots, means, period=YEAR)

    def _climate_at(self, name: str, days: Array) -> Array:
        middles, values = self._climate[name]
        usual = self._usual(name, middles)
        return self._usual(name, days) + np.interp(days, middles, np.nan_to_num(values - usual), left=0, right=0)


def _transition(parameters: Mapping[str, Array], days: Array) -> tuple[Array, Array]:
    """The share of the trend that lasts over each gap, and the standard deviation of what is new."""
    memory = parameters["trend_memory"][:, None]
    kept = np.exp(-days / YEAR / memory)
    return kept, parameters["trend_sd"][:, None] * np.sqrt(memory / 2 * (1 - kept**2))
