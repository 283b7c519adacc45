"""The self-contained page."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from malariafit.formats import read_json
from malariafit.report import findings, numbers
from malariafit.report.results import Results


def embedded(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


@dataclass
class Chapter:
    """One analysis: what the plan says of it, and its results."""

    about: dict[str, Any]
    root: Path

    @property
    def name(self) -> str:
        return self.about["name"]

    @property
    def label(self) -> str:
        return self.about["label"]

    @cached_property
    def results(self) -> Results:
        return Results(self.root / self.name, self.about["stages"])

    @cached_property
    def failure(self) -> str | None:
        return self.about["failure"] or self.results.summary.get("failure")

    @cached_property
    def warnings(self) -> list[str]:
        own = [f"This series could not be fitted: {self.failure}"] if self.failure else findings.warnings(self.results)
        return [*own, *self.about["reading_warnings"]]

    @cached_property
    def figures(self) -> dict[str, dict[str, str]]:
        listed = read_json(self.results.folder / "figures.json")["figures"]
        return {
            each["name"]: each | {"src": embedded(self.results.folder / "figures" / f"{each['name']}.png")}
            for each in listed
        }

    def rows(self, table: str) -> list[dict[str, Any]]:
        return self.results.table(table).to_dict("records") if table in self.results.table_names else []


def overview_rows(places: Sequence[Chapter]) -> list[dict[str, Any]]:
    """A row for each place, highest incidence first, with its rank on each measure."""
    rows: list[dict[str, Any]] = []
    for place in places:
        row: dict[str, Any] = {
            "location": place.label,
            "analysis": place.name,
            "failure": place.failure,
            "warnings": " ".join(place.warnings[bool(place.failure) :]),
        }
        if not place.failure:
            summary = place.results.summary
            row |= {
                "converged": summary["converged"],
                "p_r0_above_1": summary["r0"]["p_above_1"],
                "variance_explained": summary["checks"]["variance_explained"],
            }
            for key, entry in (
                ("incidence", summary["recent"]["per_1000"]),
                ("trend", summary["recent"]["change"]),
                ("r0", summary["r0"]),
            ):
                row |= {f"{key}_{part}": entry[part] if entry else None for part in ("median", "lower", "upper")}
        rows.append(row)
    for key in ("incidence", "trend", "r0"):
        known = [row for row in rows if row.get(f"{key}_median") is not None]
        for rank, row in enumerate(sorted(known, key=lambda row: -row[f"{key}_median"]), 1):
            row[f"{key}_rank"] = rank
    return sorted(rows, key=lambda row: row.get("incidence_rank", len(rows) + 1))


def render(
    chapters: Sequence[Chapter],
    overviews: dict[str, list[dict[str, Any]]],
    papers: Path | None,
    preview: bool,
    back: bool = False,
) -> str:
    """`back` adds a link to the overview, for the page of one place among many."""
    environment = Environment(
        loader=PackageLoader("malariafit.report"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters |= {
        name: getattr(numbers, name)
        for name in ("number", "count", "estimate", "percent", "percents", "chance", "month")
    }
    environment.filters["yaml"] = lambda data: yaml.safe_dump(
        data, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    environment.globals |= {"findings": findings}
    by_name = {chapter.name: chapter for chapter in chapters}
    shown = [chapter for chapter in chapters if not chapter.about["is_twin"]]
    corrected = {chapter.about["corrects"] for chapter in shown if not chapter.failure}
    audits = read_json(papers / "papers.json")["papers"] if papers else []
    for figure in (figure for audit in audits for figure in audit["figures"]):
        figure["src"] = embedded(Path(papers or "") / "figures" / f"{figure['name']}.png")
    return environment.get_template("page.html").render(
        leading=[chapter for chapter in shown if chapter.name not in corrected],
        published=[chapter for chapter in shown if chapter.name in corrected],
        by_name=by_name,
        overviews=overviews,
        audits=audits,
        preview=preview,
        back=back,
    )
