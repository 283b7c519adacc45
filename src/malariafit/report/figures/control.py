"""Figures of the control strategies."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from malariafit.arrays import Array
from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, BLUE, COLOURS, DASHES, GREY, ORANGE, Painter, band
from malariafit.results.control import NOTHING, CourseRow, ScheduleKind, ScheduleRow, Strategies, TradeoffScheduleRow

SCHEDULES: dict[ScheduleKind, tuple[str, str, str]] = {
    "expected": ("One schedule", BLUE, "o"),
    "each_draw": ("If the truth were known", ORANGE, "s"),
    "constant": ("Constant coverage", GREY, "^"),
}
MARKERS = "osD^vP*X"
UNDATED = "Months from the model file's initial values"
CONTENDER = 0.1  # a strategy off the frontier is drawn if its chance of being best ever passes this


def _edges(control: Strategies, rows: Sequence[ScheduleRow | CourseRow | TradeoffScheduleRow]) -> Array:
    """The boundaries of consecutive periods: as dates, or as months from an undated start."""
    if control.starts_from == "end_of_data":
        return np.array(date2num([*(row.start for row in rows), rows[-1].end]))
    return np.linspace(0, control.months or 1, len(rows) + 1)


def _time_axis(control: Strategies, panel: Axes, *ticks: int) -> None:
    if control.starts_from == "end_of_data":
        style.dated(panel, *ticks)
    else:
        panel.set_xlabel(UNDATED)


def _outcomes(control: Strategies) -> Figure:
    expected = control.outcomes()
    order = sorted(expected, key=lambda key: expected[key].cases_averted.mean)
    figure, (averted, cost) = style.panels(2, 2, 0.9 + 0.33 * len(order), sharey=True)
    for shift, (kind, (label, colour, marker)) in zip((0.24, 0, -0.24), SCHEDULES.items(), strict=True):
        rows, y = [control.outcomes(kind)[key] for key in order], np.arange(len(order)) + shift
        for panel, spreads in ((averted, [row.cases_averted for row in rows]), (cost, [row.cost for row in rows])):
            panel.hlines(y, [each.lower for each in spreads], [each.upper for each in spreads], color=colour, lw=1.2)
            panel.plot([each.median for each in spreads], y, marker, color=colour, ms=3.5, label=label)
    averted.set_yticks(range(len(order)), [style.wrapped(control.label(key), 44) for key in order])
    averted.set_xlabel("Cases averted, reported or not")
    cost.set_xlabel(f"Cost ({control.cost_unit})")
    style.legend_above(figure)
    return figure


def _schedules(control: Strategies) -> Figure:
    groups = style.grouped(control.tables.schedule, lambda row: row.strategy)
    figure, axes = style.panels(len(groups), 3 if len(groups) < 10 else 4, 1.6, sharex=True, sharey=True)
    for panel, (key, rows) in zip(axes, groups.items(), strict=True):
        for name, periods in style.grouped(rows, lambda row: row.control).items():
            index = list(control.controls).index(name)
            _steps(panel, _edges(control, periods), periods, index, control.controls[name].label)
        panel.set_title(style.wrapped(control.label(key), 22), size=8.5)
        panel.set_ylim(-4, 104)
    if control.starts_from == "end_of_data":
        style.dated(axes[0], 3)
    else:
        figure.supxlabel(UNDATED, size=9.5)
    figure.supylabel("Coverage (%)", size=9.5)
    style.legend_above(figure)
    return figure


def _steps(panel: Axes, x: Array, rows: list[ScheduleRow], index: int, label: str) -> None:
    colour, held = COLOURS[index % 8], [*rows, rows[-1]]
    lower, upper = [100 * row.each_draw.lower for row in held], [100 * row.each_draw.upper for row in held]
    panel.fill_between(x, lower, upper, step="post", color=colour, alpha=0.2, lw=0)
    panel.step(x, [100 * row.coverage for row in held], DASHES[index % 4], where="post", color=colour, label=label)


def _courses(control: Strategies) -> Figure:
    courses = style.grouped(control.tables.control_cases, lambda row: row.strategy)
    figure, (axes,) = style.panels(height=2.8)
    keys = dict.fromkeys(key for key in (NOTHING, control.cheapest_per_case, control.averts_most) if key)
    for key, colour, dash in zip(keys, (GREY, ORANGE, BLUE), DASHES, strict=False):
        edges = _edges(control, courses[key])
        band(axes, (edges[:-1] + edges[1:]) / 2, [row.cases for row in courses[key]], colour, control.label(key), dash)
    axes.set(ylabel="Cases a month, reported or not", ylim=(0, None))
    _time_axis(control, axes)
    style.legend_above(figure, 3)
    return figure


def _frontier(control: Strategies) -> Figure:
    rows = {row.strategy: row for row in control.tables.cost_effectiveness}
    on = [rows[key] for key in control.frontier]
    off = [row for key, row in rows.items() if row.status not in ("frontier", "tied")]
    figure, (axes,) = style.panels(height=3.2)
    effects, costs = [0, *(row.cases_averted for row in on)], [0, *(row.cost for row in on)]
    axes.plot(effects, costs, color=BLUE, lw=1, label="Frontier")
    effects, costs = [row.cases_averted for row in off], [row.cost for row in off]
    axes.plot(effects, costs, "o", mfc="white", color=GREY, ms=5, label="Dominated by another, or by a mix")
    for index, row in enumerate(on):
        axes.plot(row.cases_averted, row.cost, MARKERS[index % 8], color=COLOURS[index % 8], ms=7, label=row.label)
    axes.set(xlabel="Mean cases averted, reported or not", ylabel=f"Mean cost ({control.cost_unit})")
    style.legend_above(figure, 2)
    return figure


def _acceptability(control: Strategies) -> Figure:
    figure, (chances, value) = style.panels(2, 1, 2.1, sharex=True, height_ratios=[3, 2])
    curves = style.grouped(control.tables.acceptability, lambda row: row.strategy)
    for index, (key, rows) in enumerate(curves.items()):
        if key in control.frontier or max(row.p_best for row in rows) > CONTENDER:
            colour = COLOURS[control.frontier.index(key) % 8] if key in control.frontier else GREY
            x, y = [row.willingness_to_pay for row in rows], [100 * row.p_best for row in rows]
            chances.plot(x, y, DASHES[index % 4], color=colour, label=control.label(key))
    chances.set(ylabel="Chance of being best (%)", ylim=(-3, 103))
    information, unit = control.tables.value_of_information, control.cost_unit
    value.plot([row.willingness_to_pay for row in information], [row.evpi for row in information], color=BLACK)
    value.set(xlabel=f"Willingness to pay for one case averted ({unit})", ylabel=f"Value of certainty\n({unit})")
    style.logarithmic(value)
    style.legend_above(figure, 2)
    return figure


def _tradeoff(control: Strategies) -> Figure:
    rows, middle = control.tables.control_tradeoff, control.half_way
    figure, (coverage, averted, frontier, timing) = style.panels(4, 2, 2.3)
    factors, schedules = [row.weight_factor for row in rows], control.tables.tradeoff_schedules
    for name, periods in style.grouped(schedules, lambda row: row.control).items():
        index, by_factor = list(control.controls).index(name), style.grouped(periods, lambda row: row.weight_factor)
        colour, dash = COLOURS[index % 8], DASHES[index % 4]
        months = by_factor[middle.weight_factor]
        means = [100 * np.mean([row.coverage for row in each]) for each in by_factor.values()]
        coverage.plot(factors, means, dash, color=colour, label=control.controls[name].label)
        days = _edges(control, months)
        timing.step(days, [100 * row.coverage for row in (*months, months[-1])], dash, where="post", color=colour)
    band(averted, factors, [row.cases_averted for row in rows], GREY)
    for panel in (coverage, averted):
        panel.axvline(1, color=BLACK, ls=":", lw=1, label="The stated weights")
        panel.set_xlabel("Factor on the cost weights")
        style.logarithmic(panel)
    costs = [row.cost.mean for row in rows]
    band(frontier, costs, [row.cases_averted for row in rows], GREY)
    frontier.plot(costs, [row.cases_averted.median for row in rows], "o", color=GREY, ms=3)
    coverage.set(title="Coverage", ylabel="Mean coverage (%)", ylim=(-4, 104))
    averted.set(title="Cases averted", ylabel="Reported or not")
    frontier.set(title="Cases averted, by cost", xlabel=f"Mean cost ({control.cost_unit})", ylabel="Reported or not")
    timing.set(title=f"The schedule at a factor of {style.short(middle.weight_factor)}", ylabel="Coverage (%)")
    timing.set_ylim(-4, 104)
    _time_axis(control, timing, 4)
    style.legend_above(figure, 3)
    return figure


PAINTERS: dict[str, Painter] = {
    "control_outcomes": lambda found: _outcomes(found.control) if found.control else None,
    "control_schedules": lambda found: _schedules(found.control) if found.control else None,
    "control_cases": lambda found: _courses(found.control) if found.control else None,
    "control_tradeoff": lambda found: (
        _tradeoff(found.control) if found.control and found.control.tables.control_tradeoff else None
    ),
    "frontier": lambda found: _frontier(found.control) if found.control else None,
    "acceptability": lambda found: _acceptability(found.control) if found.control and found.control.priced else None,
}
