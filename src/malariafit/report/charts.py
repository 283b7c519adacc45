"""Drawing the charts that the papers' audit describes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from malariafit.report import style
from malariafit.report.style import BLACK, BLUE, COLOURS, DASHES, GREY, RED, Picture


def picture(chart: dict[str, Any]) -> Picture:
    count = len(chart["panels"])
    tall = chart["panels"][0]["lines"][0]["kind"] == "bars"
    shared = len({(panel["x"], panel["y"]) for panel in chart["panels"]}) == 1 and chart["columns"] > 2
    height = 3.2 if tall else 2.7 if count < 3 and not shared else 1.5 if shared else 2.0
    figure, axes = style.panels(count, chart["columns"], height, sharex=shared, sharey=shared)
    labels = [line["label"] for panel in chart["panels"] for line in panel["lines"] if line["kind"] == "line"]
    order = list(dict.fromkeys(labels))
    for each, panel in zip(axes, chart["panels"], strict=True):
        for line in panel["lines"]:
            _draw(each, line, order.index(line["label"]) if line["label"] in order else 0)
        each.set_title(panel["title"])
        if not shared:
            each.set(xlabel=style.wrapped(panel["x"], 45), ylabel=style.wrapped(panel["y"], 34))
        if panel["x"] == "Year":
            each.xaxis.set_major_formatter("{x:.0f}")
    if shared:
        figure.supxlabel(chart["panels"][0]["x"], size=9.5)
        figure.supylabel(chart["panels"][0]["y"], size=9.5)
    if any(line["label"] for panel in chart["panels"] for line in panel["lines"]):
        style.legend_above(figure, 2 if max(map(len, order), default=0) > 30 else 4)
    return Picture(chart["name"], figure, chart["alt"], chart["caption"])


def _draw(axes: Axes, line: dict[str, Any], index: int) -> None:
    x, y, label = line["x"], line["y"], line["label"] or None
    match line["kind"]:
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
            grid = [np.reshape(part, (len(set(y)), -1)) for part in (x, y, line["z"])]
            axes.figure.colorbar(axes.contourf(*grid, 10, cmap="Blues"), label="R0")
            axes.contour(*grid, [1], colors=RED, linewidths=2.5)
