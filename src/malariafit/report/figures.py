"""Results to PNG and PDF files."""

from collections.abc import Iterable
from pathlib import Path

from malariafit.report import (
    charts,
    control_figures,
    fit_figures,
    plan_figures,
    posterior_figures,
    style,
    transmission_figures,
)
from malariafit.results import files
from malariafit.results.figures import Figures, figure_path
from malariafit.results.papers import Chart
from malariafit.results.records import Failure
from malariafit.results.study import Findings

PAINTERS = (plan_figures, fit_figures, transmission_figures, control_figures, posterior_figures)


def draw_findings(findings: Findings | Failure, folder: Path) -> list[Path]:
    """Every figure of one analysis, and figures.json. Returns what was written."""
    written, names = [], []
    if isinstance(findings, Findings):
        with style.look():
            for name, figure in (picture for painter in PAINTERS for picture in painter.pictures(findings)):
                style.stamp(figure, findings.summary.warning)
                written += style.save(figure, figure_path(folder, name), pdf=not findings.summary.preview)
                names.append(name)
    return written + files.save(Figures(names=names), folder)


def draw_chart(chart: Chart, png: Path) -> list[Path]:
    with style.look():
        return style.save(charts.drawn(chart), png)


def draw_charts(described: Iterable[Chart], folder: Path) -> list[Path]:
    return [path for chart in described for path in draw_chart(chart, figure_path(folder, chart.name))]
