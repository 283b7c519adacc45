"""The output of one paper's audit, and the bifurcation diagram that several audits draw."""

from dataclasses import dataclass, field
from typing import Any

from malariafit.model.dynamics.bifurcation import Bifurcation
from malariafit.model.model import Model, evaluator
from malariafit.results.papers import AuditTable, Chart, ChartLine, Panel


@dataclass
class Audit:
    """One paper's audit. `computed` holds a value for each claim's key, and any value that its cause quotes."""

    headline: str = ""
    computed: dict[str, Any] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    tables: list[AuditTable] = field(default_factory=list)


def bifurcation_panel(model: Model, found: Bifurcation, title: str = "", squared: bool = False) -> Panel:
    power = 2 if squared else 1
    infected = evaluator([model.prevalence])
    points = [(p.r0**power, float(infected(p.equilibrium.state)[0]), p.equilibrium.stable) for p in found.branch]
    points = [point for point in points if point[0] <= 2]
    lines = [
        ChartLine("Stable", [min(0.6, min(p[0] for p in points) - 0.1), 1], [0, 0]),
        ChartLine("Unstable", [1, 2], [0, 0], "unstable"),
    ]
    breaks = [0, *(index for index in range(1, len(points)) if points[index][2] != points[index - 1][2]), len(points)]
    for first, last in zip(breaks, breaks[1:], strict=False):
        x, y, stable = zip(*points[first : last + 1], strict=True)
        lines.append(ChartLine("Stable", x, y) if stable[0] else ChartLine("Unstable", x, y, "unstable"))
    for fold in found.folds:
        lines.append(ChartLine("Fold", [fold.r0**power], [float(infected(fold.equilibrium.state)[0])], "points"))
    x_label = "R0 squared" if squared else "R0"
    return Panel(f"{title}: {found.direction}".lstrip(": "), x_label, "Infectious people at rest", lines)
