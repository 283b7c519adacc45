"""Figures of the fit and the forecast."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from malariafit.report import judgement
from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, BLUE, COLOURS, DASHES, GREY, ORANGE, RED, SKY, Painter, band, middles
from malariafit.results.backtest import Backtests
from malariafit.results.diagnostics import Action
from malariafit.results.records import Interval
from malariafit.results.summary import Summary

CROWDED = 150  # periods, beyond which points are drawn smaller
MOST_LAGS = 12
MARKS: dict[Action, tuple[str, str, str]] = {
    "scaled": ("Incomplete; the fit is scaled to it", "o", BLACK),
    "left out": ("Not fitted", "x", RED),
    "taken for a slip": ("Outlier", "D", RED),
}


def _fit(summary: Summary) -> Figure:
    figure, (axes,) = style.panels(height=3.4)
    draw_fit(axes, summary)
    style.legend_above(figure, 3)
    return figure


def draw_fit(axes: Axes, summary: Summary) -> None:
    rows, ahead = summary.tables.fit, summary.tables.forecast
    x = middles(rows)
    cases, used = np.array([row.cases for row in rows]), np.array([row.fitted for row in rows])
    style.shade(axes, x, [row.predictive for row in rows], SKY, "Where counts should fall")
    band(axes, x, [row.expected for row in rows], BLUE, "Expected count")
    axes.plot(x, [row.least_squares for row in rows], ":", color=BLACK, lw=1, label="Least squares")
    if ahead:
        band(axes, middles(ahead), [row.cases for row in ahead], ORANGE, "Forecast")
    marked = {row.start for row in summary.tables.data_quality if row.action != "doubted but kept"}
    plain = used & [row.start not in marked for row in rows]
    size = 3 if len(x) < CROWDED else 1.5
    axes.plot(x[plain], cases[plain], "o", color=BLACK, ms=size, label="Reported")
    if later := summary.forecast.later:
        unseen, label = [row.cases for row in later], "Reported later; not fitted"
        axes.plot(middles(later), unseen, "s", color=BLACK, mfc="white", ms=size + 1, label=label)
    axes.set(ylabel=f"Reported cases a {summary.data.cadence}", ylim=(0, None))
    _mark_quality(axes, summary, size)
    style.dated(axes, 8)


def _mark_quality(axes: Axes, summary: Summary, size: float) -> None:
    """Mark scaled, unfitted and outlying counts. One above the axis is drawn at its top, with its value."""
    by_action = style.grouped(summary.tables.data_quality, lambda row: row.action)
    # The top is fixed first, so that an outlier does not flatten the other counts.
    top = max([axes.get_ylim()[1], *(row.cases for row in by_action.get("scaled", []))])
    axes.set_ylim(0, top)
    for action, (label, marker, colour) in MARKS.items():
        if rows := by_action.get(action):
            x, heights = middles(rows), [min(row.cases, top) for row in rows]
            marker_size = size + 1 if action == "scaled" else 6
            axes.plot(x, heights, marker, label=label, color=colour, ms=marker_size, mfc="none", clip_on=False)
            for day, row in zip(x, rows, strict=True):
                if row.cases > top:
                    axes.annotate(f"↑ {row.cases:,.0f}", (day, top), (6, -3), textcoords="offset points", color=colour)


def _testing(summary: Summary) -> Figure:
    outliers = {row.start for row in judgement.outliers(summary)}
    rows = [row for row in summary.tables.testing if row.start not in outliers]
    figure, (counts, shares) = style.panels(2, 1, 1.7, sharex=True)
    counts.plot(middles(rows), [row.tested for row in rows], "--", color=GREY, label="Tests")
    counts.plot(middles(rows), [row.cases for row in rows], color=BLUE, label="Cases")
    counts.set(ylabel=f"A {summary.data.cadence}", ylim=(0, None))
    shares.plot(middles(rows), [100 * row.positivity for row in rows], color=ORANGE)
    shares.set(ylabel="Positive (%)", ylim=(0, None))
    style.dated(shares, 8)
    style.legend_above(figure)
    return figure


def _residuals(summary: Summary) -> Figure:
    outliers = {row.start for row in judgement.outliers(summary)}
    residuals = np.array([np.nan if row.start in outliers else row.residual for row in summary.tables.fit])
    figure, (over_time, by_lag) = style.panels(2, 2, 2.4, width_ratios=[2, 1])
    over_time.axhspan(-2, 2, color=SKY, alpha=0.2, lw=0)
    over_time.axhline(0, color=GREY, lw=0.8)
    over_time.plot(middles(summary.tables.fit), residuals, "o", color=BLUE, ms=3)
    over_time.set_ylabel("Residual (standard deviations)")
    style.dated(over_time, 6)

    centred = np.nan_to_num(residuals - np.nanmean(residuals))
    lags = np.arange(min(MOST_LAGS, len(centred) // 2)) + 1
    by_chance = 2 / np.sqrt(np.isfinite(residuals).sum())
    by_lag.axhspan(-by_chance, by_chance, color=SKY, alpha=0.2, lw=0)
    by_lag.bar(lags, [centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in lags], 0.5, color=BLUE)
    by_lag.set(xlabel="Periods apart", ylabel="Correlation of residuals")
    return figure


def _backtest(summary: Summary, backtests: Backtests) -> Figure:
    figure, (axes,) = style.panels(height=2.7)
    for index, (origin, rows) in enumerate(style.grouped(backtests.tables.backtest, lambda row: row.origin).items()):
        ahead = [Interval(median=row.median, lower=row.lower_90, upper=row.upper_90) for row in rows]
        band(axes, middles(rows), ahead, COLOURS[index % 7], f"Forecast from {origin:%b %Y}", DASHES[index % 4])
    past = judgement.believed(summary, summary.tables.fit)
    axes.plot(middles(past), [row.cases for row in past], "o", color=BLACK, ms=3, label="Reported")
    axes.set(ylabel=f"Reported cases a {summary.data.cadence}", ylim=(0, None))
    style.dated(axes)
    style.legend_above(figure, 3)
    return figure


PAINTERS: dict[str, Painter] = {
    "fit": lambda found: _fit(found.summary),
    "testing": lambda found: _testing(found.summary) if found.summary.tables.testing else None,
    "residuals": lambda found: _residuals(found.summary),
    "backtest": lambda found: (
        _backtest(found.summary, found.backtest) if found.backtest and found.backtest.periods else None
    ),
}
