"""An analysis's results to PNG and PDF."""

from pathlib import Path

from malariafit.report.figures import draw_findings
from malariafit.results.figures import PNG_ONLY
from malariafit.results.study import Findings
from malariafit.workflow.jobs import Job, Orders


def run(job: Job, orders: Orders) -> list[Path]:
    findings = Findings.load(job.folder, [each.stage for each in job.upstream()])
    return draw_findings(findings, job.folder, pdf=orders.settings != PNG_ONLY)
