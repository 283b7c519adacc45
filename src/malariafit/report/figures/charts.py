"""Draw the `Chart` descriptions that the papers' audit produces."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, BLUE, COLOURS, DASHES, GREY, RED
from malariafit.results.papers import Chart, ChartLine


def drawn(chart: Chart) -> Figure:
    lines, first = [line for panel in chart.panels for line in panel.lines], chart.panels[0]
    shared = chart.columns > 2 and all((panel.x, panel.y) == (first.x, first.y) for panel in chart.panels)
    figure, axes = style.panels(len(chart.panels), chart.columns, _height(chart, shared), sharex=shared, sharey=shared)
    order = list(dict.fromkeys(line.label for line in lines if line.kind == "line"))
    for each, panel in zip(axes, chart.panels, strict=True):
        for line in panel.lines:
            _draw(each, line, order.index(line.label) if line.label in order else 0)
        each.set_title(panel.title)
        if not shared:
            each.set(xlabel=style.wrapped(panel.x, 45), ylabel=style.wrapped(panel.y, 34))
        if panel.x == "Year":
            each.xaxis.set_major_formatter("{x:.0f}")
    if shared:
        figure.supxlabel(first.x, size=9.5)
        figure.supylabel(first.y, size=9.5)
    if any(line.label for line in lines):
        style.legend_above(figure)
    return figure


def _height(chart: Chart, shared: bool) -> float:
    if chart.panels[0].lines[0].kind == "bars":
        return 3.2
    if shared:
        return 1.5
    return 2.7 if len(chart.panels) < 3 else 2.0


def _draw(axes: Axes, line: ChartLine, index: int) -> None:
    x, y, label = np.asarray(line.x), np.asarray(line.y), line.label or None
    match line.kind:
        case "line":
            axes.plot(x, y, DASHES[index % 4], color=COLOURS[index % 8], label=label, lw=1.5)
        case "points":
            axes.plot(x, y, "o", color=BLACK, ms=3.5, label=label)
        case "unstable":
            axes.plot(x, y, "--", color=RED, label=label, lw=1.5)
        case "level":
            axes.plot(x, y, ":", color=GREY)
        case "bars":
            axes.barh(range(len(x)), y, 0.6, color=BLUE)
            axes.set_yticks(range(len(x)), x)
            axes.invert_yaxis()
        case "contour":
            grid = [np.reshape(part, (len(set(y)), -1)) for part in (x, y, np.asarray(line.z))]
            axes.figure.colorbar(axes.contourf(*grid, 10, cmap="Blues"), label="R0")
            axes.contour(*grid, [1], colors=RED, linewidths=2.5)
