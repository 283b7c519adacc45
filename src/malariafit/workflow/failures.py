"""What a finished run could not compute."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from malariafit.workflow.jobs import REPORT
from malariafit.workflow.manifest import Manifest
from malariafit.workflow.study import Study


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
