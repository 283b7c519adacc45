"""The model that many places share, on a page of its own."""

from pathlib import Path

from malariafit.pipeline.setup import built
from malariafit.report.model_page import model_page
from malariafit.results.study import MODEL_PAGE_FILE
from malariafit.statement.whole import of_a_model
from malariafit.workflow.jobs import Job
from malariafit.workflow.step_settings import SharedModel
from malariafit.writing import write_text


def run(job: Job, results: Path) -> None:
    shared = SharedModel.model_validate_json(job.settings)
    statement = of_a_model(built(shared.model), shared.control)
    write_text(results / job.folder / MODEL_PAGE_FILE, model_page(statement, shared.style, back=True))
