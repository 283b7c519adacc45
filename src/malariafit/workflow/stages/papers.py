"""All five audits, to claims.csv, tables, figures and papers.json."""

from pathlib import Path

from malariafit.papers.audits import AUDITS, audited
from malariafit.report.figures import draw_charts
from malariafit.results.papers import Audits, save_audits
from malariafit.workflow.jobs import Job, Orders


def run(job: Job, orders: Orders) -> list[Path]:
    seed = orders.settings
    assert isinstance(seed, int)
    found = [audited(name, seed) for name in AUDITS]
    charts = [chart for _, own in found for chart in own]
    return draw_charts(charts, job.folder) + save_audits(Audits(papers=[each for each, _ in found]), charts, job.folder)
