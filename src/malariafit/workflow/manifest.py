"""The manifest of the files that we wrote, with their checksums.

It tells a whole result from a damaged one, and our files from the user's. It has an entry for each job, each in its own
file, because jobs write at the same time and on different machines.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from malariafit.atomic import write_text
from malariafit.hashing import checksum
from malariafit.results import manuscript
from malariafit.workflow.jobs import REPORT
from malariafit.workflow.study import Study

MANIFEST = ".manifest"


@dataclass(frozen=True)
class Failures:
    fatal: list[str]  # where no fit succeeded, or no budget could be met
    others: list[str]

    @classmethod
    def of(cls, study: Study, results: Path) -> Self:
        """The failures in report.json, if it is current. Importing its type would slow a run that has nothing to do."""
        if not Manifest(results).is_current(REPORT, study.jobs[REPORT].key):
            return cls([], [])
        outcome = json.loads((results / "report.json").read_bytes())
        unfitted = [f"{label}: {reason}" for label, reason in outcome["failures"].items()]
        if len(unfitted) == len(outcome["analyses"]):
            return cls(unfitted, [])
        parts = [f"{label}: {part}" for label, failed in outcome["failed_parts"].items() for part in failed]
        return cls(outcome["budget_failures"], unfitted + parts)


class ManifestEntry(BaseModel):
    analysis: str | None  # in the config; None for what an earlier release wrote
    key: str | None  # of the job that made these files; None until it has finished
    files: dict[str, str | None]  # checksums by path within the results; None where it is not known


def is_a_main_file(path: str) -> bool:
    """Whether it is a manuscript's main.tex. Once edited, that is the author's, and is neither replaced nor moved."""
    return path.endswith(f"/{manuscript.FOLDER}/{manuscript.MAIN}")


class Manifest:
    def __init__(self, results: Path) -> None:
        self.results = results

    def path(self, name: str) -> Path:
        return self.results / MANIFEST / f"{name}.json"

    def entry(self, name: str) -> ManifestEntry | None:
        try:
            return ManifestEntry.model_validate_json(self.path(name).read_bytes())
        except (OSError, ValidationError):
            return None

    def entries(self) -> dict[str, ManifestEntry]:
        names = (f"{path.parent.name}/{path.stem}" for path in sorted((self.results / MANIFEST).glob("*/[!.]*.json")))
        return {name: entry for name in names if (entry := self.entry(name))}

    def write(self, name: str, entry: ManifestEntry) -> None:
        write_text(self.path(name), entry.model_dump_json(indent=1))

    def is_current(self, name: str, key: str) -> bool:
        """Whether that job's files are all whole, and were made from the inputs with that key."""
        entry = self.entry(name)
        if entry is None or entry.key != key:
            return False
        found = {path: checksum(self.results / path) for path in entry.files}
        return all(actual and (actual == entry.files[path] or is_a_main_file(path)) for path, actual in found.items())

    def is_the_authors(self, path: str, entry: ManifestEntry | None) -> bool:
        """Whether the file is a main.tex that exists, and differs from what that entry says that we wrote."""
        found = checksum(self.results / path) if is_a_main_file(path) else None
        return bool(found) and found != (entry.files.get(path) if entry else None)

    def out_of_date(self, study: Study) -> list[str]:
        """The jobs whose files are not current, with all that follow from them."""
        found: dict[str, None] = {}
        for name, job in study.jobs.items():
            if any(earlier in found for earlier in job.reads) or not (
                job.is_stored_in(self.results) and self.is_current(name, job.key)
            ):
                found[name] = None
        return list(found)
