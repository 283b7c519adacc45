"""Draw docs/rules.svg and docs/workflow.svg from a study that needs every rule: python docs/rules.py

It needs Graphviz, whose `tred` leaves out each arrow that a longer path implies.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from malariafit.workflow.study_folders import init

DOCS = Path(__file__).parent
SIMULATED = DOCS.parent / "tests" / "fixtures" / "simulated"
OVERVIEW = {
    "ingest",
    "least_squares",
    "mcmc",
    "r0",
    "prcc",
    "forecast",
    "optimal_control",
    "papers",
    "report",
    "manuscript",
}
COMPARISON = "comparisons: {reporting: [congo, rival]}\n"
MORE = """  fits: {data: counts.csv}
  plans: {data: counts.csv, recipe: programme, history: history.csv, pool: true, hindcast: 2024-12}
  plan: {data: data/kabridahar.csv, population: 176494, recipe: programme}
  deaths:
    data: data/congo.csv
    series: {deaths: {column: deaths, flow: malaria_death}}
    scenarios: {nets: [{parameter: u2, date: 2021-01-01, to: 0.5}]}
    sensitivity: {}
    recover: 5
"""


def study_with_every_rule(folder: Path) -> None:
    init(folder)
    counts, config = pd.read_csv(SIMULATED / "counts.csv"), folder / "config.yaml"
    counts.assign(tested=3 * counts.cases + 5).to_csv(folder / "counts.csv", index=False)
    shutil.copy(SIMULATED / "history.csv", folder)
    config.write_text(
        config.read_text().replace("analyses:\n", f"{COMPARISON}analyses:\n{MORE}  rival: {{data: data/congo.csv}}\n")
    )


def arrows(folder: Path) -> set[tuple[str, str]]:
    graph = subprocess.check_output([sys.executable, "-m", "snakemake", "--rulegraph"], cwd=folder, text=True)
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    found = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    return {(start, end) for start, end in found if end not in ("all", "study")}


def with_longer_paths(edges: set[tuple[str, str]]) -> set[tuple[str, str]]:
    reached = set(edges)
    while further := {(start, end) for start, via in reached for other, end in edges if via == other} - reached:
        reached |= further
    return reached


def draw(edges: set[tuple[str, str]], file: str) -> None:
    look = 'node [shape=box, style=rounded, fontname=sans, fontsize=10, height=0.3]; edge [color="#777777"];'
    listed = "".join(f"{start} -> {end};" for start, end in sorted(edges))
    graph = f"digraph {{ rankdir=LR; ranksep=0.3; nodesep=0.1; {look} {listed} }}"
    reduced = subprocess.check_output(["tred"], input=graph, text=True)
    subprocess.run(["dot", "-Tsvg", "-o", DOCS / file], input=reduced, text=True, check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        study_with_every_rule(Path(scratch))
        every = arrows(Path(scratch))
    draw(every, "rules.svg")
    draw({edge for edge in with_longer_paths(every) if set(edge) <= OVERVIEW}, "workflow.svg")
