"""Figures of extra observed series, scenarios, global sensitivity, parameter recovery and model comparison."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from malariafit.arrays import Array
from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, BLUE, COLOURS, DASHES, GREY, ORANGE, RED, SKY, Painter, band, middles
from malariafit.results.comparison import ModelComparison
from malariafit.results.records import Interval
from malariafit.results.recovery import Recovery
from malariafit.results.scenarios import Scenarios
from malariafit.results.sobol import GlobalSensitivity
from malariafit.results.summary import Summary

MOST_BARS = 10
WIDE = 30  # the ratio of the largest value to the least, beyond which an axis is logarithmic
YEARS_BEFORE = 2  # the least span of counts shown before the scenarios start


def _series(summary: Summary) -> Figure:
    groups = style.grouped(summary.tables.series_fit, lambda row: row.series)
    figure, axes = style.panels(len(groups), 1, 2.3, sharex=True)
    for panel, checks in zip(axes, summary.tables.series_checks, strict=True):
        rows = groups[checks.series]
        x, scales = middles(rows), np.array([100 / row.out_of if row.out_of else 1 for row in rows])
        expected = [_scaled(row.expected, scale) for row, scale in zip(rows, scales, strict=True)]
        predictive = [_scaled(row.predictive, scale) for row, scale in zip(rows, scales, strict=True)]
        if checks.is_flow and len(rows) > 1:
            style.shade(panel, x, predictive, SKY, "Where observations should fall")
            band(panel, x, expected, BLUE, "Expected")
        else:  # the model is not drawn between surveys
            lower, upper = [each.lower for each in predictive], [each.upper for each in predictive]
            panel.vlines(x, lower, upper, SKY, lw=6, alpha=0.35, label="Where observations should fall")
            panel.plot(x, [each.median for each in expected], "_", color=BLUE, ms=9, mew=2, label="Expected")
        panel.plot(x, scales * [row.observed for row in rows], "o", color=BLACK, ms=3, label="Observed")
        unit = "Positive (%)" if rows[0].out_of else "Reported in a period" if checks.is_flow else "Observed"
        panel.set(title=checks.series, ylabel=unit, ylim=(min(0, *(row.observed for row in rows)), None))
    style.dated(axes[-1], 8)
    style.legend_above(figure, 3)
    return figure


def _scaled(interval: Interval, factor: float) -> Interval:
    return Interval(median=interval.median * factor, lower=interval.lower * factor, upper=interval.upper * factor)


def _scenarios(summary: Summary, scenarios: Scenarios) -> Figure:
    courses = style.grouped(scenarios.tables.scenarios, lambda row: row.scenario)
    totals = scenarios.totals("reported_cases")[1:]
    heights = [2.9, 0.55 + 0.28 * len(totals)]
    figure, (over_time, averted) = style.panels(2, 1, float(np.mean(heights)), height_ratios=heights)
    colours = dict(zip(courses, [GREY, *(COLOURS[index % 7] for index in range(len(totals)))], strict=True))
    for index, (name, rows) in enumerate(courses.items()):
        reported = [row.reported for row in rows]
        band(over_time, middles(rows), reported, colours[name], style.wrapped(name), DASHES[index % 4])
    days_before = max((scenarios.end - scenarios.start).days, 365 * YEARS_BEFORE)
    past = [row for row in summary.tables.fit if row.fitted and (scenarios.start - row.start).days <= days_before]
    over_time.plot(middles(past), [row.cases for row in past], "o", color=BLACK, ms=3, label="Reported")
    over_time.set(ylabel=f"Reported cases a {summary.data.cadence}", ylim=(0, None))
    style.dated(over_time)
    for place, row in enumerate(totals):
        averted.hlines(place, row.averted.lower, row.averted.upper, colours[row.scenario], lw=2)
        averted.plot(row.averted.median, place, "o", color=colours[row.scenario])
    averted.axvline(0, color=BLACK, lw=0.6)
    averted.set_yticks(range(len(totals)), [style.wrapped(row.scenario, 20) for row in totals])
    averted.set(xlabel="Reported cases averted, against the baseline", ylim=(len(totals) - 0.5, -0.5))
    style.legend_above(figure)
    return figure


def _sobol(found: GlobalSensitivity) -> Figure:
    groups = {
        name: rows[:MOST_BARS] for name, rows in style.grouped(found.tables.sobol, lambda row: row.outcome).items()
    }
    sizes = [len(rows) + 1.5 for rows in groups.values()]
    figure, axes = style.panels(len(groups), 1, 0.3 * float(np.mean(sizes)) + 0.2, sharex=True, height_ratios=sizes)
    for panel, (outcome, rows) in zip(axes, groups.items(), strict=True):
        places = np.arange(len(rows))
        first = [(row.first, row.first_lower, row.first_upper) for row in rows]
        total = [(row.total, row.total_lower, row.total_upper) for row in rows]
        for shift, label, colour, indices in ((-0.19, "First order", BLUE, first), (0.19, "Total", ORANGE, total)):
            values, lower, upper = np.transpose(indices)
            panel.barh(places + shift, values, 0.36, color=colour, label=label)
            panel.hlines(places + shift, lower, upper, color=BLACK, lw=1)
        panel.set_yticks(places, [style.wrapped(row.label, 40) for row in rows], size=8)
        panel.set(title="R0" if outcome == "r0" else f"{outcome}, at the endemic state", ylim=(len(rows) - 0.5, -0.5))
    axes[-1].set(xlabel="Share of the variance", xlim=(0, None))
    style.legend_above(figure)
    return figure


def contour(columns: Sequence[Array], labels: Sequence[str], typical: Sequence[float] = ()) -> Figure:
    """A filled contour plot. The columns are x, y and the outcome, over a grid on which x runs fastest."""
    x, y, z = (np.reshape(column, (len(set(columns[1])), -1)) for column in columns)
    figure, (axes,) = style.panels(height=3.9)
    is_r0 = labels[2] == "r0"
    bar = figure.colorbar(axes.contourf(x, y, z, 10, cmap="Blues"), format=style.short)
    bar.set_label("R0" if is_r0 else style.wrapped(labels[2], 50))
    if is_r0 and np.nanmin(z) < 1 < np.nanmax(z):
        axes.contour(x, y, z, [1], colors=RED, linewidths=2.5)
        axes.plot([], [], color=RED, lw=2.5, label="R0 = 1")
    if typical:
        axes.plot(*typical, "o", color=BLACK, mfc="white", ms=7, label="A typical draw of the fit")
    axes.set(xlabel=style.wrapped(labels[0], 70), ylabel=style.wrapped(labels[1], 50))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    if axes.get_legend_handles_labels()[1]:
        style.legend_above(figure)
    return figure


def _r0_contour(found: GlobalSensitivity) -> Figure:
    columns = np.array([(row.x, row.y, row.r0) for row in found.tables.r0_contour]).T
    return contour(list(columns), [*(axis.label for axis in found.axes), "r0"], [axis.typical for axis in found.axes])


def recovery(found: Recovery) -> Figure:
    fits = style.grouped(found.tables.recovery_fits, lambda row: row.parameter)
    figure, axes = style.panels(len(fits), 3, 2.2)
    for panel, verdict in zip(axes, found.tables.recovery, strict=True):
        rows = fits[verdict.parameter]
        truth, median, lower, upper = np.array([(r.truth, r.median, r.lower_90, r.upper_90) for r in rows]).T
        ends = [min(truth.min(), lower.min()), max(truth.max(), upper.max())]
        panel.plot(ends, ends, color=GREY, ls="--", lw=1)
        panel.vlines(truth, lower, upper, BLUE, lw=1, alpha=0.6)
        panel.plot(truth, median, "o", color=BLUE, ms=3)
        panel.set_title(f"{style.wrapped(verdict.label)}\n{verdict.verdict}", size=8.5)
        if ends[0] > 0 and ends[1] > WIDE * ends[0]:
            style.logarithmic(panel)
            style.logarithmic(panel, "y")
    figure.supxlabel("True value", size=9.5)
    figure.supylabel("Estimate, with its 90% interval", size=9.5)
    return figure


def model_comparison(found: ModelComparison) -> Figure:
    groups = style.grouped(found.tables.model_comparison, lambda row: row.comparison)
    if not groups:
        return style.notice("None of the analyses to be compared could be fitted.")
    sizes = [len(rows) + 2 for rows in groups.values()]
    figure, axes = style.panels(len(groups), 1, 0.33 * float(np.mean(sizes)), height_ratios=sizes)
    for panel, (title, rows) in zip(axes, groups.items(), strict=True):
        differences, errors = [row.elpd_diff for row in rows], [2 * row.se_diff for row in rows]
        panel.errorbar(differences, range(len(rows)), xerr=errors, fmt="o", color=BLUE)
        panel.axvline(0, color=GREY, ls="--", lw=1)
        panel.set_yticks(range(len(rows)), [style.wrapped(row.label, 35) for row in rows])
        panel.set(title=style.wrapped(title, 70), ylim=(len(rows) - 0.5, -0.5))
    axes[-1].set_xlabel("PSIS-LOO below the best, with two standard errors each way")
    return figure


PAINTERS: dict[str, Painter] = {
    "series": lambda found: _series(found.summary) if found.summary.tables.series_fit else None,
    "scenarios": lambda found: _scenarios(found.summary, found.scenarios) if found.scenarios else None,
    "sobol": lambda found: _sobol(found.sobol) if found.sobol and found.sobol.tables.sobol else None,
    "r0_contour": lambda found: _r0_contour(found.sobol) if found.sobol and found.sobol.axes else None,
    "recovery": lambda found: recovery(found.recovery) if found.recovery else None,
}
