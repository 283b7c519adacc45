"""Refits on the past, to backtest.json and its table."""

from pathlib import Path

from malariafit.pipeline.backtest import backtests
from malariafit.pipeline.setup import Setup
from malariafit.results import files
from malariafit.workflow.jobs import Job, Orders


def run(job: Job, orders: Orders) -> list[Path]:
    return files.save(backtests(Setup.model_validate(orders.settings)), job.folder)
