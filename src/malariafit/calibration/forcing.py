"""The model's input over time: exp(season + trend + climate), and its uncertain future."""

from collections.abc import Mapping
from datetime import date

import numpy as np
from scipy.optimize import brentq

from malariafit.arrays import Array, Values
from malariafit.calibration.settings import FitSettings
from malariafit.errors import MalariafitError
from malariafit.models.model import stacked
from malariafit.surveillance.series import Series

YEAR = 365.25
LAST_SEGMENT = 0.5  # years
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
    """Log abundance is linear in its coefficients. The trend is an Ornstein-Uhlenbeck walk from zero."""

    def __init__(self, series: Series, settings: FitSettings) -> None:
        self.series = series
        self.harmonics = min(settings.harmonics, (series.per_year - 1) // 2)
        self.lags: dict[str, float] = {name: lag for name, lag in settings.climate.items() if name in series.climate}
        self.knots = np.append(series.edges[0], knot_days(series.edges[0], series.edges[-1], settings.knots))
        self.season_names = [f"season_{wave}{n + 1}" for n in range(self.harmonics) for wave in ("cos", "sin")]
        self.climate_names = [f"{name}_effect" for name in self.lags]
        self.trend_names = [f"trend_{n + 1}" for n in range(len(self.knots) - 1)]
        self.names = self.season_names + self.climate_names + self.trend_names
        self._climate = {name: self._standardised(name) for name in self.lags}
        self._one_year = self._waves(np.linspace(0, YEAR, 12, endpoint=False))

    def design(self, days: Array) -> Array:
        """(coefficient, day). After the data the trend stays at its last knot, and the climate is the usual one."""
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
            past = (
                edges[-1]
                - years * YEAR
                + (lagged - edges[-1] + YEAR * rng.integers(years, size=(len(table), 1))) % (years * YEAR)
            )
            departure = (self._climate_at(name, past) - self._usual(name, past)) * (lagged > edges[-1])
            table *= np.exp(parameters[f"{name}_effect"][:, None] * departure)
        return table

    def _change_in_trend(self, parameters: Values, days: Array, rng: np.random.Generator, at_knots: bool) -> Array:
        """(batch, day), since the data's end."""
        gap = LAST_SEGMENT * YEAR
        knots = np.arange(days[0], days[-1] + gap, gap) if at_knots else days
        kept, spread = _transition(parameters, np.diff(knots))
        walk = [parameters[self.trend_names[-1]]]
        for step in range(len(knots) - 1):
            walk.append(kept[:, step] * walk[-1] + spread[:, step] * rng.standard_normal(len(kept)))
        change = np.stack(walk, axis=1) - walk[0][:, None]
        return np.array([np.interp(days, knots, row) for row in change]) if at_knots else change

    def trend_z_scores(self, parameters: Values) -> tuple[Array, Array]:
        """The walk's steps as z-scores, and their standard deviations."""
        levels = stacked(parameters, self.trend_names)
        kept, spread = _transition(parameters, np.diff(self.knots))
        return (levels - kept * np.column_stack([np.zeros(len(levels)), levels[:, :-1]])) / spread, spread

    def trend_from(self, parameters: Values, z_scores: Array) -> Values:
        kept, spread = _transition(parameters, np.diff(self.knots))
        levels, level = {}, np.zeros(len(z_scores))
        for index, name in enumerate(self.trend_names):
            levels[name] = level = kept[:, index] * level + spread[:, index] * z_scores[:, index]
        return levels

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
