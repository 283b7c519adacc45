"""A checked study: all its jobs. `ingest` stores it, so that a run with nothing to do need not read the data again."""

from contextlib import suppress
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from malariafit.cores import free_memory
from malariafit.errors import MalariafitError
from malariafit.workflow.jobs import JOBS, Job, file_of

INDEX = f"{JOBS}/study.json"


class FigureFile(BaseModel):
    name: str
    title: str
    section: str


class RuleOutline(BaseModel):
    """What the Snakefile and the progress display need of a rule. It is stored, as the steps are slow to import."""

    doing: str
    seconds: float
    mem_mb: int
    minutes: int
    figures: list[FigureFile] = []
    is_for_the_manuscript: bool = False


class Outline(BaseModel):
    made_from: str  # a hash of the config, the files that it names, and the package
    input_files: list[str]
    places: list[str]  # their folders
    left_out: list[str]  # analyses of the config that this run skips, whose results are kept
    pdf: bool  # whether figures are also written as PDF
    rules: dict[str, RuleOutline] = {}


class StudyIndex(BaseModel):
    """The contents of study.json: the study's outline, its jobs' keys, and what this run must redo or move aside."""

    outline: Outline
    keys: dict[str, str]  # of the jobs, by name
    pending: list[str]  # the jobs that were out of date when it was written
    readers: dict[str, list[str]] = {}  # by pending job: the jobs that read it, or did in an earlier run
    leftovers: dict[str, list[str]] = {}  # the files of each job that an earlier run had, and this study has not
    stamp: str = "earlier"  # names the folder to which this run moves what it displaces

    @classmethod
    def read(cls, results: Path) -> Self | None:
        try:
            return cls.model_validate_json((results / INDEX).read_bytes())
        except (OSError, ValidationError):
            return None


class Study(BaseModel):
    outline: Outline
    jobs: dict[str, Job]  # by name, each after those that it reads

    def index(self, pending: list[str], leftovers: dict[str, list[str]], stamp: str) -> StudyIndex:
        readers: dict[str, list[str]] = {name: [] for name in pending}
        for name in pending:
            for earlier in self.jobs[name].reads.keys() & readers.keys():
                readers[earlier].append(name)
        for name in leftovers:
            readers.get(f"{name.partition('/')[0]}/least_squares", []).append(name)
        keys = {name: job.key for name, job in self.jobs.items()}
        return StudyIndex(
            outline=self.outline, keys=keys, pending=pending, readers=readers, leftovers=leftovers, stamp=stamp
        )

    def forget_settings(self) -> None:
        """Drop the jobs' settings once they are written: they are most of a large study's memory. The keys stay."""
        for name, job in self.jobs.items():
            assert job.key  # which is cached, and so is copied
            self.jobs[name] = job.model_copy(update={"settings": ""})
        free_memory()

    @property
    def outputs(self) -> list[str]:
        return [path for job in self.jobs.values() for path in job.outputs]

    @classmethod
    def stored_in(cls, results: Path) -> Self | None:
        """The study stored in those results, or None if any of its files is missing or altered."""
        if index := StudyIndex.read(results):
            with suppress(MalariafitError):
                jobs = {name: Job.read(results / file_of(name)) for name in index.keys}
                if all(job.key == index.keys[name] for name, job in jobs.items()):
                    return cls(outline=index.outline, jobs=jobs)
        return None
