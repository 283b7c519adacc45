"""The summaries of rival analyses, to one table and one figure."""

from pathlib import Path

from malariafit.fitting.comparison import ComparisonSetup, compared
from malariafit.report.figures import further_analyses, style
from malariafit.results import files
from malariafit.results.comparison import FIGURE, ComparisonTables, ModelComparison
from malariafit.results.figures import figure_path
from malariafit.results.summary import Summary
from malariafit.workflow.jobs import Job


def run(job: Job, results: Path) -> None:
    setup = ComparisonSetup.model_validate_json(job.settings)
    loaded = {name: files.load_or_failure(Summary, results / name, tables=()) for name in setup.labels}
    fitted = {name: each for name, each in loaded.items() if isinstance(each, Summary)}
    rows, left_out = [], {}
    for title, names in setup.members.items():
        left_out[title] = [name for name in names if name not in fitted]
        if rivals := {name: fitted[name] for name in names if name in fitted}:
            rows += compared(title, rivals, setup.labels)
    comparison = ModelComparison(left_out=left_out, tables=ComparisonTables(model_comparison=rows))
    warning = next((each.warning for each in fitted.values() if each.warning), "")
    with style.look():
        figure = further_analyses.model_comparison(comparison)
        style.stamp(figure, warning)
        style.save(figure, figure_path(results, FIGURE), setup.pdf)
    files.save(comparison, results, warning)
