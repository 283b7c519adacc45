"""Draw an analysis's figures, and save them as PNG and PDF files."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from malariafit.report.figures import charts, control, fit, further_analyses, plans, posterior, style, transmission
from malariafit.report.figures.flow_diagram import flow_diagram
from malariafit.report.language import ENGLISH, term
from malariafit.results.figures import figure_path
from malariafit.results.papers import Chart
from malariafit.results.records import Failure
from malariafit.results.study import Findings


def _diagram(findings: Findings) -> Figure | None:
    return flow_diagram(findings.statement.diagram) if findings.statement and findings.statement.diagram else None


PAINTERS: dict[str, style.Painter] = {
    name: painter
    for module in (fit, transmission, posterior, control, plans, further_analyses)
    for name, painter in module.PAINTERS.items()
} | {"flow_diagram": _diagram}
NOTHING_TO_DRAW = "This analysis has no results for this figure."


def painters_in(language: str) -> dict[str, style.Painter]:
    return PAINTERS | {"plan_outlook": partial(plans.outlook, language=language)}


def draw_figures(
    painters: Mapping[str, style.Painter],
    findings: Findings | Failure,
    folder: Path,
    pdf: bool,
    language: str = ENGLISH,
    look: str = "",
) -> list[str]:
    """Save a figure for every painter, or a notice if it has nothing to draw. Return the names that show results.

    `look` is the text of a Matplotlib style file.
    """
    drawn = []
    with style.look(look):
        for name, figure, has_results in _painted(painters, findings, language):
            style.save(figure, figure_path(folder, name), pdf)
            drawn += [name] if has_results else []
    return drawn


def draw_for_a_manuscript(
    painters: Mapping[str, style.Painter], findings: Findings | Failure, folder: Path, look: str = ""
) -> None:
    with style.look(look):
        for name, figure, _ in _painted(painters, findings, ENGLISH):
            style.letter_panels(figure)
            style.save_vector(figure, figure_path(folder, name, ".pdf"))


def _painted(
    painters: Mapping[str, style.Painter], findings: Findings | Failure, language: str
) -> Iterator[tuple[str, Figure, bool]]:
    """Yield each painter's name, its figure or a notice, and whether that shows results."""
    reason = findings.failure if isinstance(findings, Failure) else " ".join(findings.failures)
    for name, painter in painters.items():
        if isinstance(findings, Findings) and (figure := painter(findings)):
            if name != "flow_diagram":  # the diagram does not depend on the fit
                style.stamp(figure, term(findings.summary.warning, language))
            yield name, figure, True
        else:
            yield name, style.notice(f"This could not be computed: {reason}" if reason else NOTHING_TO_DRAW), False


def draw_chart(chart: Chart, png: Path, look: str = "") -> None:
    with style.look(look):
        style.save(charts.drawn(chart), png)
