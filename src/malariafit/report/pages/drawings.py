"""Coordinates for the drawings that a page holds as SVG. Hundreds of them weigh less than one picture."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle
from typing import ClassVar

import numpy as np
from babel.numbers import format_compact_decimal

from malariafit.report import judgement
from malariafit.report.language import ENGLISH
from malariafit.results.country import Country
from malariafit.results.funding import ScenarioYearRow
from malariafit.results.summary import Summary

YEARS_SHOWN = 5
MOST_POINTS = 150


def _points(xs: Iterable[float], ys: Iterable[float]) -> str:
    return " ".join(f"{x:.0f},{y:.0f}" for x, y in zip(xs, ys, strict=True))


@dataclass(frozen=True)
class Sparkline:
    """The last years' counts, and the forecast with its band, from zero up."""

    WIDTH: ClassVar[int] = 600
    HEIGHT: ClassVar[int] = 150
    past: str  # a path, broken where there is no count
    forecast: str  # points
    band: str

    @classmethod
    def of(cls, summary: Summary) -> "Sparkline":
        ahead = summary.tables.forecast
        outliers = {row.start for row in judgement.outliers(summary)}
        years = YEARS_SHOWN * (3 if summary.data.cadence == "year" else 1)
        rows = [row for row in summary.tables.fit if (summary.data.end - row.start).days < 366 * years]
        counts = np.array([row.cases if row.fitted and row.start not in outliers else np.nan for row in rows])
        median, lower, upper = (
            np.array([[row.cases.median, row.cases.lower, row.cases.upper] for row in ahead]).reshape(-1, 3).T
        )
        top = max(np.nanmax([*counts, 1]), np.minimum(upper, 2 * median).max(initial=0))
        xs = np.linspace(3, cls.WIDTH - 3, len(rows) + len(ahead))

        def y(values: np.ndarray) -> np.ndarray:
            return (cls.HEIGHT - 6) * (1 - np.minimum(values / top, 1)) + 3

        pen_is_up = np.isnan(np.append(np.nan, counts[:-1]))
        moves = zip(pen_is_up, xs, y(counts), strict=False)
        future = xs[len(rows) :]
        return cls(
            past="".join(
                f"{'M' if up else 'L'}{x:.0f},{at:.0f}{'h1' * int(up)}" for up, x, at in moves if np.isfinite(at)
            ),
            forecast=_points(future, y(median)),
            band=_points([*future, *future[::-1]], [*y(upper), *y(lower)[::-1]]),
        )


class Curve:
    """SVG coordinates for the budget curve: cases averted against spending."""

    LEFT, RIGHT, TOP, BOTTOM = 64, 545, 28, 280

    def __init__(self, country: Country, language: str = ENGLISH) -> None:
        rows, self._language = country.tables.budget_curve, language
        self._rows = [rows[index] for index in np.unique(np.linspace(0, len(rows) - 1, MOST_POINTS).astype(int))]
        self._most_cost = max(rows[-1].cost, *(row.cost for row in country.tables.budget_strategies)) or 1
        self._most_cases = max(row.upper for row in rows) or 1

    def x(self, cost: float) -> float:
        return round(self.LEFT + (self.RIGHT - self.LEFT) * min(cost / self._most_cost, 1), 1)

    def y(self, cases: float) -> float:
        return round(self.BOTTOM - (self.BOTTOM - self.TOP) * max(cases / self._most_cases, 0), 1)

    @property
    def line(self) -> str:
        return _points((self.x(row.cost) for row in self._rows), (self.y(row.cases_averted) for row in self._rows))

    @property
    def band(self) -> str:
        edge = [(row.cost, row.upper) for row in self._rows] + [(row.cost, row.lower) for row in self._rows[::-1]]
        return _points((self.x(cost) for cost, _ in edge), (self.y(cases) for _, cases in edge))

    @property
    def cost_ticks(self) -> list[tuple[float, str]]:
        return _ticks(self._most_cost, self._language)

    @property
    def case_ticks(self) -> list[tuple[float, str]]:
        return _ticks(self._most_cases, self._language)


class IncidencePlot:
    """SVG coordinates for each scenario's incidence, by calendar year."""

    LEFT, RIGHT, TOP, BOTTOM = 64, 545, 28, 230
    COLOURS = ("#222222", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
    DASHES = ("5 4", "none", "10 3", "2 3")

    def __init__(self, rows: list[ScenarioYearRow], language: str) -> None:
        self._rows, self._language = rows, language
        self._most = 1.1 * max(row.incidence for row in rows) or 1

    @property
    def years(self) -> list[int]:
        return sorted({row.year for row in self._rows})

    def x(self, year: int) -> float:
        return round(self.LEFT + (self.RIGHT - self.LEFT) * (year - self.years[0] + 0.3) / (len(self.years) - 0.4), 1)

    def y(self, incidence: float) -> float:
        return round(self.BOTTOM - (self.BOTTOM - self.TOP) * incidence / self._most, 1)

    @property
    def lines(self) -> list[tuple[str, str, str, str]]:
        """The name, points, colour and dashes of each scenario's line."""
        found = []
        names = dict.fromkeys(row.scenario for row in self._rows)
        for name, colour, dashes in zip(names, cycle(self.COLOURS), cycle(self.DASHES)):
            rows = [row for row in self._rows if row.scenario == name]
            points = _points((self.x(row.year) for row in rows), (self.y(row.incidence) for row in rows))
            found.append((name, points, colour, dashes))
        return found

    @property
    def ticks(self) -> list[tuple[float, str]]:
        return _ticks(self._most, self._language)


class LogScatter:
    """SVG coordinates for a scatter plot of ratios, on one logarithmic scale that holds 1 and all the `values`."""

    LEFT, RIGHT, TOP, BOTTOM = 64, 545, 28, 360
    FURTHEST = 6  # doublings from 1; a point beyond is drawn at the edge

    def __init__(self, values: Iterable[float]) -> None:
        doublings = np.clip(np.log2([0.5, 2, *values]), -self.FURTHEST, self.FURTHEST)
        self._low, self._high = int(np.floor(np.nanmin(doublings))), int(np.ceil(np.nanmax(doublings)))

    def _along(self, value: float) -> float:
        return float(np.clip((np.log2(value) - self._low) / (self._high - self._low), 0, 1))

    def x(self, value: float) -> float:
        return round(self.LEFT + (self.RIGHT - self.LEFT) * self._along(value), 1)

    def y(self, value: float) -> float:
        return round(self.BOTTOM - (self.BOTTOM - self.TOP) * self._along(value), 1)

    @property
    def ticks(self) -> list[float]:
        return [float(f"{2.0**power:.3g}") for power in range(self._low, self._high + 1)]


def _ticks(most: float, language: str) -> list[tuple[float, str]]:
    """At most six round numbers from zero, each with its label."""
    power = 10 ** np.floor(np.log10(most / 5))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if most / (power * multiple) < 6)
    values = np.arange(0, most * 1.0001, step).tolist()
    return [(value, format_compact_decimal(value, locale=language, fraction_digits=2)) for value in values]
