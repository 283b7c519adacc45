"""A job is one rule for one folder of the results. Its file holds all that its results depend on."""

from functools import cached_property
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, ValidationError

from malariafit.errors import MalariafitError
from malariafit.hashing import digest

JOBS, LOGS = ".jobs", "logs"
WHOLE_RUN = "report"  # stands for the folder, in the job that writes at the top of the results
REPORT = f"{WHOLE_RUN}/report"  # the name of that job


class Job(BaseModel):
    """All of a job's inputs, its counts included, so that later edits to the user's files cannot reach it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    rule: str
    folder: str  # a slug, never a user's text
    analysis: str  # in the config
    modules: list[str] = []  # its runner, and any step's
    code: str  # a hash of the code that it runs
    reads: dict[str, str]  # the key of each job whose results it reads, by name
    outputs: list[str]  # within the results
    may_fail: bool = False  # and write its reason in its outputs
    settings: str  # as JSON, which only the job itself needs to parse

    @property
    def name(self) -> str:
        return f"{self.folder}/{self.rule}"

    @property
    def country_folder(self) -> str:
        return country_folder(self.analysis)

    @cached_property
    def key(self) -> str:
        return digest([self.model_dump_json()])

    @property
    def log(self) -> str:
        return log_of(self.name)

    def is_stored_in(self, results: Path) -> bool:
        path = results / file_of(self.name)
        return path.is_file() and digest([path.read_bytes()]) == self.key

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            raise MalariafitError(f"{path} is missing or damaged. Run the workflow again.") from None


def country_folder(analysis: str) -> str:
    """The folder for the joint results of an analysis's places. No place's folder starts with an underscore."""
    return f"_{analysis}"


def file_of(name: str) -> str:
    """The path of a job's file, within the results."""
    return f"{JOBS}/{name}.json"


def log_of(name: str) -> str:
    return f"{LOGS}/{name}.log"
