"""The papers stage: all five audits, to claims.csv, tables, figures and papers.json."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from malariafit.atomic import write_text
from malariafit.dynamics.bifurcation import Bifurcation
from malariafit.formats import read_json
from malariafit.models.model import Model
from malariafit.papers import agachew, fatmawati, keno, li, mwamtobe
from malariafit.papers.claims import judged
from malariafit.papers.exhibits import Chart, Table, bifurcation_panel
from malariafit.papers.paper import Paper
from malariafit.report import charts
from malariafit.report.style import save
from malariafit.stages.figures import saved
from malariafit.stages.outputs import csv_text, rows_of, write_result

AUDITS = {"two_latency": agachew, "vector_bias": li, "climate": keno, "seasonal": fatmawati, "immigration": mwamtobe}


def run(job_file: Path, folder: Path) -> None:
    chapters: list[dict[str, Any]] = []
    tables: dict[str, Any] = {}
    claims, drawn = [], []
    for name, module in AUDITS.items():
        paper = Paper(name, read_json(job_file)["seed"])
        audit = module.audit(paper)
        own = [asdict(claim) for claim in judged(paper.printed, audit.computed)]
        claims += [{"paper": name} | claim for claim in own]
        tables |= {f"{name}_{table.name}": table.rows for table in audit.tables}
        tables |= {f"{name}_figure_{chart.name}": _chart_rows(chart) for chart in audit.charts}
        drawn += [asdict(chart) | {"name": f"{name}_{chart.name}"} for chart in audit.charts]
        about = {
            "name": name,
            "title": f"Audit: {paper.printed.title}",
            "source": paper.model.file.source,
            "notes": paper.model.file.notes,
        }
        chapters.append(
            about | {"headline": audit.headline, "claims": own, "shown": [_shown(table) for table in audit.tables]}
        )
    listed = saved(map(charts.picture, drawn), folder)
    for chapter in chapters:
        chapter["figures"] = [entry for entry in listed if entry["name"].startswith(f"{chapter['name']}_")]
    write_text(folder / "claims.csv", csv_text(claims))
    write_result(folder / "papers.json", {"papers": chapters}, tables)


def _chart_rows(chart: Chart) -> list[dict[str, Any]]:
    """The numbers behind a chart, at no more than about a hundred points a curve."""
    return [
        row
        for panel in chart.panels
        for line in panel.lines
        for row in rows_of(
            {"panel": panel.title or panel.y, "curve": line.label, "x": line.x, "y": line.y}
            | ({} if line.z is None else {"z": line.z})
        )[:: max(len(line.x) // 100, 1) if line.z is None else 1]
    ]


def _shown(table: Table) -> dict[str, Any]:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
        return {None: "–", True: "yes", False: "no"}[value] if value is None or isinstance(value, bool) else str(value)

    headings = [name.upper() if name in ("acer", "icer") else name.replace("_", " ") for name in table.rows[0]]
    return {
        "title": table.title,
        "note": table.note,
        "headings": headings,
        "rows": [list(map(text, row.values())) for row in table.rows],
    }


def draw_bifurcation(model: Model, found: Bifurcation, file: str) -> None:
    path = Path(file).with_suffix("") if Path(file).suffix in (".png", ".pdf") else Path(file)
    save(charts.picture(asdict(Chart(path.name, "", "", [bifurcation_panel(model, found)]))), path.parent)
