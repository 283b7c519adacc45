"""Results to PNG and PDF files."""

from collections.abc import Callable, Iterable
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

Painter = Callable[[Findings], Iterable[style.Picture]]
PAINTERS = [
    each.pictures for each in (plan_figures, fit_figures, transmission_figures, control_figures, posterior_figures)
]


def draw_findings(findings: Findings | Failure, folder: Path, pdf: bool = True) -> list[Path]:
    """Every figure of one analysis, and figures.json. Returns what was written."""
    drawn = _saved(findings, PAINTERS, folder, pdf) if isinstance(findings, Findings) else {}
    return [path for paths in drawn.values() for path in paths] + files.save(Figures(names=list(drawn)), folder)


def draw_priced(findings: Findings, folder: Path) -> dict[str, list[Path]]:
    return _saved(findings, [plan_figures.priced_pictures], folder, pdf=False)


def _saved(findings: Findings, painters: Iterable[Painter], folder: Path, pdf: bool) -> dict[str, list[Path]]:
    """What was written, by the figure's name."""
    written = {}
    with style.look():
        for name, figure in (picture for painter in painters for picture in painter(findings)):
            style.stamp(figure, findings.summary.warning)
            written[name] = style.save(figure, figure_path(folder, name), pdf and not findings.summary.preview)
    return written


def draw_chart(chart: Chart, png: Path) -> list[Path]:
    with style.look():
        return style.save(charts.drawn(chart), png)


def draw_charts(described: Iterable[Chart], folder: Path) -> list[Path]:
    return [path for chart in described for path in draw_chart(chart, figure_path(folder, chart.name))]
