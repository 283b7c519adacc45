"""All five audits, to claims.csv, tables, figures and papers.json."""

from dataclasses import replace
from pathlib import Path

from malariafit.papers import agachew, fatmawati, keno, li, mwamtobe
from malariafit.papers.claims import judged, printed_r0
from malariafit.papers.paper import Paper
from malariafit.report.figures.files import draw_chart
from malariafit.results.figures import figure_path
from malariafit.results.papers import Audits, Chart, Illustration, PaperAudit, save_audits
from malariafit.workflow.jobs import Job
from malariafit.workflow.runners.settings import AuditSettings

AUDITS = {"two_latency": agachew, "vector_bias": li, "climate": keno, "seasonal": fatmawati, "immigration": mwamtobe}


def run(job: Job, results: Path) -> None:
    settings, folder = AuditSettings.model_validate_json(job.settings), results / job.folder
    found = [audited(name, settings.seed) for name in AUDITS]
    charts = [chart for _, paper_charts in found for chart in paper_charts]
    for chart in charts:
        draw_chart(chart, figure_path(folder, chart.name), settings.style)
    save_audits(Audits(papers=[each for each, _ in found]), charts, folder)


def audited(name: str, seed: int) -> tuple[PaperAudit, list[Chart]]:
    """The chapter on the paper of that model, and its charts to draw."""
    paper = Paper(name, seed)
    audit = AUDITS[name].audit(paper)
    charts = [replace(chart, name=f"{name}_{chart.name}") for chart in audit.charts]
    chapter = PaperAudit(
        name=name,
        title=f"Audit: {paper.printed.title}",
        source=paper.model.file.source,
        notes=paper.model.file.notes,
        headline=audit.headline,
        claims=list(judged(paper.printed, audit.computed)),
        r0=printed_r0(paper.printed, audit.computed),
        shown=audit.tables,
        figures=[Illustration(name=chart.name, alt=chart.alt, caption=chart.caption) for chart in charts],
    )
    return chapter, charts
