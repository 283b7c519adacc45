"""A job is one stage of one analysis. Its key is a hash of its orders: all that its results depend on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from pydantic import BaseModel, JsonValue, ValidationError

from malariafit.atomic import write_text
from malariafit.errors import MalariafitError
from malariafit.hashing import digest
from malariafit.workflow.code import code_hash

JOBS, RECEIPTS, LOGS = ".jobs", ".receipts", "logs"
WHOLE_RUN = "report"  # stands for the analysis, in the job that writes at the top of the results
BATCH = "batch"  # the stage of a job that runs the jobs it reads


class Orders(BaseModel):
    """A job is told everything here, its counts included, so later edits to the user's files cannot reach it."""

    analysis: str
    stage: str
    code: str
    reads: list[str]  # the names of the jobs whose results it reads
    may_fail: bool  # and leave its reason as its result
    settings: JsonValue


@dataclass(frozen=True)
class Job:
    results: Path
    analysis: str
    stage: str
    key: str

    @classmethod
    def named(cls, name: str, results: Path) -> Self:
        analysis, _, rest = name.partition("/")
        stage, _, key = rest.partition("-")
        return cls(results, analysis, stage, key)

    @property
    def name(self) -> str:
        return f"{self.analysis}/{self.stage}-{self.key}"

    @property
    def folder(self) -> Path:
        return self.results if self.analysis == WHOLE_RUN else self.results / self.analysis

    @property
    def orders_file(self) -> Path:
        return self.results / JOBS / f"{self.stage}-{self.key}.json"

    @property
    def receipt(self) -> Path:
        return self.results / RECEIPTS / f"{self.name}.json"

    @property
    def log(self) -> Path:
        return self.results / LOGS / f"{self.name}.log"

    def orders(self) -> Orders | None:
        """None if their file is lost or altered."""
        try:
            text = self.orders_file.read_bytes()
            return Orders.model_validate_json(text) if digest([text]) == self.key else None
        except (OSError, ValidationError):
            return None

    def required_orders(self) -> Orders:
        if orders := self.orders():
            return orders
        raise MalariafitError(f"{self.orders_file} is missing or damaged. Run the workflow again.")

    def upstream(self) -> list["Job"]:
        return [Job.named(name, self.results) for name in self.required_orders().reads]


def ordered(
    results: Path, analysis: str, stage: str, settings: JsonValue, reads: list[Job], may_fail: bool = False
) -> Job:
    """The job with these orders, which are written down for it."""
    names = [job.name for job in reads]
    orders = Orders(
        analysis=analysis, stage=stage, code=code_hash(stage), reads=names, may_fail=may_fail, settings=settings
    )
    text = orders.model_dump_json()
    job = Job(results, analysis, stage, digest([text]))
    if job.orders() is None:
        write_text(job.orders_file, text)
    return job


@dataclass(frozen=True)
class Plan:
    results: Path
    jobs: list[Job]  # each after those that it reads; the last makes the report
    analyses: list[str]  # of this run, with those that have no jobs because they cannot be fitted

    def of(self, analysis: str) -> dict[str, Job]:
        return self._by_analysis.get(analysis, {})

    @cached_property
    def _by_analysis(self) -> dict[str, dict[str, Job]]:
        found: dict[str, dict[str, Job]] = {}
        for job in self.jobs:
            found.setdefault(job.analysis, {})[job.stage] = job
        return found

    def scheduled(self, jobs: list[Job]) -> list[Job]:
        """What Snakemake is to run for these jobs: a member of a batch stands for its batch."""
        return list(dict.fromkeys(self._batches.get(job, job) for job in jobs))

    def batches_read_by(self, job: Job) -> list[Job]:
        if job.stage == BATCH or job in self._batches:
            return []
        return [each for each in self.scheduled(job.upstream()) if each.stage == BATCH]

    @cached_property
    def _batches(self) -> dict[Job, Job]:
        return {member: job for job in self.jobs if job.stage == BATCH for member in job.upstream()}

    def as_json(self) -> dict[str, list[str]]:
        return {"jobs": [job.name for job in self.jobs], "analyses": self.analyses}

    @classmethod
    def from_json(cls, content: Mapping[str, list[str]], results: Path) -> Self:
        return cls(results, [Job.named(name, results) for name in content["jobs"]], content["analyses"])
