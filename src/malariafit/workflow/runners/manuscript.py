"""One analysis's results to the text, the tables and the references of a manuscript."""

from pathlib import Path

from malariafit.report.chapter import Chapter
from malariafit.report.manuscript.documents import write_main, write_manuscript
from malariafit.results import manuscript
from malariafit.results.study import RAW_DRAWS, TABLES, AnalysisInfo
from malariafit.workflow import messages
from malariafit.workflow.jobs import Job
from malariafit.workflow.manifest import Manifest
from malariafit.writing import shown


def run(job: Job, results: Path) -> None:
    chapter = Chapter.load(AnalysisInfo.model_validate_json(job.settings), results, TABLES - RAW_DRAWS)
    folder, manifest = chapter.folder / manuscript.FOLDER, Manifest(results)
    main, entry = folder / manuscript.MAIN, manifest.entry(job.name)
    write_manuscript(chapter, folder)
    if not manifest.is_the_authors(main.relative_to(results).as_posix(), entry):
        write_main(folder)
    elif b"text/" not in main.read_bytes():
        messages.note(
            f"{shown(main)} is yours, and was left as it is. It includes nothing under text/, so its numbers may be "
            "out of date. For one that stays current, rename it and run again."
        )
