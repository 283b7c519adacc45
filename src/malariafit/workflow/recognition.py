"""Our results in a folder that has no manifest, such as a copy that was made without the hidden folders."""

from collections.abc import Iterable
from pathlib import Path

from malariafit.papers import contents as audit
from malariafit.results import comparison, files, manuscript
from malariafit.results.country import Country
from malariafit.results.figures import Figures, figure_path
from malariafit.results.papers import CLAIMS_FILE, PAPERS_FOLDER, Audits
from malariafit.results.pooling import Pool
from malariafit.results.recognition import OF_A_PLACE, has_our_columns, is_a_record, result_files_in
from malariafit.results.study import JOINED_TABLES, MODEL_PAGE_FILE, PAGE_FILE, WORKBOOK_FILE, Outcome
from malariafit.workflow.steps import DRAWING_RULES

_FIGURES = [*audit.FIGURES, *(figure.name for each in DRAWING_RULES.values() for figure in each.rule.figures)]
_OF_A_COUNTRY = ("allocation", "budget_scenarios", "commodities", "product_effects")
_AT_THE_TOP = JOINED_TABLES | dict.fromkeys(_OF_A_COUNTRY, Country) | {"pooled": Pool}


def recognised(results: Path, folders: Iterable[str]) -> set[str]:
    """Our files in those folders, at the top, and wherever an earlier run says that it wrote."""
    found, folders = _at_the_top(results), {*folders, PAPERS_FOLDER}
    if found:
        folders |= {Path(str(name)).name for name in files.read_json(results / Outcome.FILE).get("analyses", [])}
    found |= {path for folder in folders for path in _in_a_folder(results / folder)}
    return {path.relative_to(results).as_posix() for path in found if path.is_file()}


def _at_the_top(results: Path) -> set[Path]:
    if not is_a_record(results / Outcome.FILE):
        return set()
    joined = [name for name, kind in _AT_THE_TOP.items() if has_our_columns(kind, name, results)]
    tables = {files.table_path(results, name) for name in joined}
    if compared := result_files_in(results, [comparison.ModelComparison]):
        tables |= compared | {figure_path(results, comparison.FIGURE, suffix) for suffix in (".png", ".pdf")}
    return result_files_in(results, [Outcome]) | tables | {results / PAGE_FILE, results / WORKBOOK_FILE}


def _in_a_folder(folder: Path) -> set[Path]:
    found = result_files_in(folder, [*OF_A_PLACE, Country, Pool, Figures, Audits])
    if folder / Audits.FILE in found:
        found.add(folder / CLAIMS_FILE)
    elif folder / Figures.FILE in found:
        found |= {folder / path for path in (PAGE_FILE, WORKBOOK_FILE, *manuscript.FILES)}
        found |= {figure_path(folder / manuscript.FOLDER, name, ".pdf") for name in _FIGURES}
    else:
        return found | ({folder / MODEL_PAGE_FILE} if folder / Country.FILE in found else set())
    return found | {figure_path(folder, name, suffix) for name in _FIGURES for suffix in (".png", ".pdf")}
