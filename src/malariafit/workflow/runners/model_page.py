"""The model that many places share, on a page of its own."""

from pathlib import Path

from malariafit.analysis.statement import of_a_model
from malariafit.fitting.setup import built
from malariafit.report.pages.model_page import model_page
from malariafit.results.study import MODEL_PAGE_FILE
from malariafit.workflow.jobs import Job
from malariafit.workflow.runners.settings import SharedModel
from malariafit.writing import write_text


def run(job: Job, results: Path) -> None:
    shared = SharedModel.model_validate_json(job.settings)
    statement = of_a_model(built(shared.model), shared.control)
    write_text(results / job.folder / MODEL_PAGE_FILE, model_page(statement, shared.style, back=True))
