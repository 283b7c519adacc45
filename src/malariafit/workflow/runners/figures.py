"""One place's results to PNG and PDF."""

from collections.abc import Callable
from pathlib import Path

from malariafit.report.figures.files import draw_figures, draw_for_a_manuscript, painters_in
from malariafit.report.figures.style import Painter
from malariafit.results import files, manuscript
from malariafit.results.country import Country
from malariafit.results.figures import Figures
from malariafit.results.records import Failure
from malariafit.results.study import RAW_DRAWS, TABLES, Findings
from malariafit.step import Step, load, steps_in
from malariafit.workflow.jobs import Job
from malariafit.workflow.runners.settings import Drawing


def run(job: Job, results: Path) -> None:
    drawing, folder = Drawing.model_validate_json(job.settings), results / job.folder
    findings = Findings.load(folder, drawing.results, TABLES if drawing.needs_draws else TABLES - RAW_DRAWS)
    if drawing.country and isinstance(findings, Findings):
        findings = findings.in_country(files.load(Country, results / drawing.country, ("allocation",)), job.folder)
    painters = painters_in(drawing.language)
    for module in job.modules[1:]:
        painters |= _painters_of(steps_in(module)[drawing.step], folder)
    wanted = {name: painters[name] for name in drawing.figures}
    if drawing.is_for_the_manuscript:
        draw_for_a_manuscript(wanted, findings, folder / manuscript.FOLDER, drawing.style)
        return
    drawn = draw_figures(wanted, findings, folder, drawing.pdf, drawing.language, drawing.style)
    if drawing.listed is not None:
        files.save(Figures(names=drawn + drawing.listed if drawn else []), folder)


def _painters_of(step: Step, folder: Path) -> dict[str, Painter]:
    """The painters of the figures that a step draws itself, from its own result."""
    result = load(step.result, folder)

    def painter(draw: Callable) -> Painter:
        return lambda _: None if isinstance(result, Failure) else draw(result)

    return {figure.name: painter(figure.draw) for rule in step.figures for figure in rule.figures if figure.draw}
