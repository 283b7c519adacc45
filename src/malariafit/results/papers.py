"""The papers' audit: claims, tables and charts as plain data, and papers.json."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from malariafit.arrays import Array
from malariafit.results import files
from malariafit.results.records import Record, Result, Row
from malariafit.results.tables import flattened, rows_of, table_text
from malariafit.writing import write_text

PAPERS_FOLDER, CLAIMS_FILE = "papers", "claims.csv"
POINTS_A_CURVE = 100  # in the table behind a chart, roughly


@dataclass(frozen=True)
class ChartLine:
    label: str
    x: Sequence[float] | Sequence[str] | Array  # of bars, their names
    y: Sequence[float] | Array
    kind: Literal["line", "points", "unstable", "level", "bars", "contour"] = "line"
    z: Sequence[float] | Array | None = None  # of a contour, with x and y for every point


@dataclass(frozen=True)
class Panel:
    title: str
    x: str
    y: str
    lines: list[ChartLine]


@dataclass(frozen=True)
class Chart:
    name: str
    alt: str
    caption: str
    panels: list[Panel]
    columns: int = 2


@dataclass(frozen=True)
class AuditTable:
    name: str
    title: str
    note: str
    rows: list[Row]

    @property
    def headings(self) -> list[str]:
        return [name.upper() if name in ("acer", "icer") else name.replace("_", " ") for name in self.rows[0]]


class Claim(Record):
    claim: str
    published: str
    recomputed: str
    verdict: Literal["holds", "differs", "untestable"]
    cause: str
    tolerance: str
    rests_on: str


class Illustration(Record):
    name: str  # of its files
    alt: str
    caption: str


class PrintedR0(Record):
    """A paper's leading value, beside what its equations give."""

    claim: str
    published: float
    recomputed: float
    is_squared: bool  # both are the square of the spectral radius


class PaperAudit(Record):
    name: str
    title: str
    source: str
    notes: list[str]
    headline: str
    claims: list[Claim]
    shown: list[AuditTable]
    figures: list[Illustration]
    r0: PrintedR0 | None = None

    def count(self, verdict: str) -> int:
        return sum(claim.verdict == verdict for claim in self.claims)


class Audits(Result):
    FILE = "papers.json"

    papers: list[PaperAudit]

    @property
    def table_names(self) -> list[str]:
        """The names of the audit's CSV files: for each paper its tables, then the data behind its figures."""
        names = []
        for paper in self.papers:
            names += [f"{paper.name}_{table.name}" for table in paper.shown]
            names += [figure.name.replace(paper.name, f"{paper.name}_figure", 1) for figure in paper.figures]
        return names


def save_audits(audits: Audits, charts: Sequence[Chart], folder: Path) -> None:
    """Write papers.json, the claims and every table. `charts` have the same names as the audits' figures."""
    drawn = {chart.name: chart for chart in charts}
    claims: list[Row] = []
    tables: list[list[Row]] = []
    for paper in audits.papers:
        claims += [{"paper": paper.name, **flattened(claim)} for claim in paper.claims]
        tables += [table.rows for table in paper.shown]
        tables += [_chart_rows(drawn[figure.name]) for figure in paper.figures]
    paths = [files.table_path(folder, name) for name in audits.table_names]
    texts = dict(zip([*paths, folder / CLAIMS_FILE], map(table_text, [*tables, claims]), strict=True))
    texts[folder / Audits.FILE] = json.dumps(files.as_json(audits) | {"tables": audits.table_names}, indent=1) + "\n"
    for path, text in texts.items():
        write_text(path, text)


def _chart_rows(chart: Chart) -> list[Row]:
    rows: list[Row] = []
    for panel in chart.panels:
        for line in panel.lines:
            if line.z is None:
                points = rows_of({"x": line.x, "y": line.y})[:: max(len(line.x) // POINTS_A_CURVE, 1)]
            else:
                points = rows_of({"x": line.x, "y": line.y, "z": line.z})
            rows += [{"panel": panel.title or panel.y, "curve": line.label, **point} for point in points]
    return rows
