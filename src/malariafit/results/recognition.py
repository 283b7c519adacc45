"""Recognise result files by their contents, in a folder that has no manifest."""

import csv
from collections.abc import Iterable
from pathlib import Path

from malariafit.errors import MalariafitError
from malariafit.results import files, manuscript
from malariafit.results.diagnostics import Diagnostics
from malariafit.results.figures import Figures, figure_path
from malariafit.results.fit import Calibration, FitRecord, Optima
from malariafit.results.forecast import ForecastRecord
from malariafit.results.prcc import Sensitivity
from malariafit.results.projections import Projections, Simulation
from malariafit.results.r0 import R0Result
from malariafit.results.records import Result
from malariafit.results.study import OPTIONAL, PAGE_FILE, WORKBOOK_FILE
from malariafit.results.summary import Summary

OF_A_PLACE: list[type[Result]] = [
    *(Optima, FitRecord, R0Result, Sensitivity, ForecastRecord, Diagnostics, Summary),
    *OPTIONAL.values(),
]
# A saved fit has posterior.nc even where it has no fit.json.
_DRAWS = {FitRecord: Calibration.DRAWS_FILE, Summary: Calibration.DRAWS_FILE, Projections: Simulation.DRAWS_FILE}
TELLING_COLUMNS = 5  # the header columns to compare; a user's own table may share the first few


def is_a_record(path: Path) -> bool:
    """Whether a file is one of our JSON results. In every release these give their format and list their tables."""
    try:
        return {"format_version", "tables"} <= files.read_json(path).keys()
    except MalariafitError:
        return False


def result_files_in(folder: Path, kinds: Iterable[type[Result]]) -> set[Path]:
    """The JSON file of each kind that is there, with its draws and its tables."""
    found: set[Path] = set()
    for kind in (kind for kind in kinds if is_a_record(folder / kind.FILE)):
        listed = {Path(str(name)).name for name in files.read_json(folder / kind.FILE)["tables"]}
        listed |= {name for name in files.tables_of(kind).model_fields if has_our_columns(kind, name, folder)}
        found |= {folder / kind.FILE, *(files.table_path(folder, name) for name in listed)}
        found |= {folder / file for file in kind.TEXTS.values()}
        found |= {folder / draws for other, draws in _DRAWS.items() if other is kind}
    return {path for path in found if path.is_file()}


def presentation_in(folder: Path) -> set[Path]:
    """The figures, page, workbook and manuscript files that a workflow made in a folder, except main.tex."""
    if not is_a_record(folder / Figures.FILE):
        return set()
    names = {Path(str(name)).name for name in files.read_json(folder / Figures.FILE).get("names", [])}
    owners = (folder, folder / manuscript.FOLDER)
    found = {figure_path(owner, name, suffix) for owner in owners for name in names for suffix in (".png", ".pdf")}
    found |= {folder / path for path in (Figures.FILE, PAGE_FILE, WORKBOOK_FILE, *manuscript.FILES)}
    return {path for path in found if path.is_file() and path.name != manuscript.MAIN}


def has_our_columns(kind: type[Result], table: str, folder: Path) -> bool:
    try:
        with files.table_path(folder, table).open(encoding="utf-8", newline="") as stream:
            header = next(csv.reader(stream), [])
    except (OSError, ValueError, csv.Error):
        return False
    ours = files.header_text(kind, table).strip().split(",")
    return header == ["failure"] or header[:TELLING_COLUMNS] == ours[:TELLING_COLUMNS]
