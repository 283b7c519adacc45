"""How far a run has got, read from its jobs' logs and receipts."""

import time
from dataclasses import dataclass
from pathlib import Path

from malariafit.workflow.jobs import BATCH, JOBS, Job, Plan
from malariafit.workflow.receipts import RUNNING_FILE, running_plan

# Roughly the time that each stage takes, in any one unit. Any other takes 1.
EFFORT = {"fit": 9, "backtest": 3, "figures": 4, "assess": 2, "papers": 25, "plans": 0.3}
SURE_ENOUGH = 0.03  # of the effort must be behind, before the time left is guessed


@dataclass(frozen=True)
class Status:
    finished: int  # places, or analyses
    places: int
    share: float  # of this run's effort
    running: list[Job]
    seconds_left: float | None


class Watch:
    """Make it before the run starts."""

    def __init__(self, results: Path) -> None:
        self._results, self._before = results, self._started_at(results)
        self._plan: Plan | None = None
        self._left: list[Job] = []
        self._effort = self._began = self._expected = 0.0

    @staticmethod
    def _started_at(results: Path) -> int | None:
        return _changed_at(results / JOBS / RUNNING_FILE)

    def status(self) -> Status | None:
        """None until the first job starts."""
        started = self._started_at(self._results)
        if started is None or started == self._before:
            return None
        plan = self._plan or self._begin()
        left = [job for job in self._left if not job.receipt.exists()]
        share, elapsed = 1 - _effort(left) / (self._effort or 1), time.monotonic() - self._began
        if len(left) < len(self._left) and share > SURE_ENOUGH:
            self._expected = elapsed / share
        self._left = left
        return Status(
            finished=len(set(plan.analyses) - {job.analysis for job in left}),
            places=len(plan.analyses),
            share=share,
            running=[job for job in left if (_changed_at(job.log) or 0) >= started],
            seconds_left=max(self._expected - elapsed, 0) if self._expected else None,
        )

    def _begin(self) -> Plan:
        self._plan = running_plan(self._results)
        self._left = [job for job in self._plan.jobs if job.stage != BATCH and not job.receipt.exists()]
        self._effort, self._began = _effort(self._left), time.monotonic()
        return self._plan


def _effort(jobs: list[Job]) -> float:
    return sum(EFFORT.get(job.stage, 1) for job in jobs)


def _changed_at(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None
