"""What the Snakefile calls. Light to import: a run with nothing to do should answer at once."""

import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from malariafit.atomic import write_text
from malariafit.documents import Document, read_document
from malariafit.errors import MalariafitError
from malariafit.stages.fingerprint import PACKAGE, digest, package_hash

JOBS = ".jobs"


@dataclass(frozen=True)
class Plan:
    """Job files are named by their content, so a stage reruns exactly when what it is told changes."""

    results: str
    jobs: dict[str, dict[str, str]]  # by analysis, then stage
    tolerant: list[str]  # analyses whose failure is reported, not fatal
    papers: str | None
    report: str


def study_folder() -> Path:
    """Where the shipped Snakefile, config.yaml and data are: inside a wheel, or at the top of a checkout."""
    return PACKAGE / "study" if (PACKAGE / "study").is_dir() else PACKAGE.parents[1]


def plan_for(config: Mapping[str, Any], files: Sequence[str | Path] = (), name: str = "config") -> Plan:
    """Check the config, the models and the data, and write the job files. Remembered until one of them changes."""
    if set("{}") & set(os.getcwd()):
        raise MalariafitError(
            f"{os.getcwd()}: Snakemake cannot work under a folder with braces in its name. Rename it."
        )
    key = digest([json.dumps(config, default=str), package_hash(), *_named_files(config)])
    remembered = Path(str(config.get("results", "results"))) / JOBS / f"plan-{key}.json"
    try:
        plan = Plan(**json.loads(remembered.read_text(encoding="utf-8")))
        if all(
            map(
                os.path.exists,
                [plan.report, plan.papers or ".", *(j for jobs in plan.jobs.values() for j in jobs.values())],
            )
        ):
            return plan
    except (OSError, ValueError, TypeError):
        pass
    from malariafit.stages.plan import planned

    places = {keys: place for file in files for keys, place in read_document(Path(file)).places.items()}
    plan = planned(Document(str(files[-1]) if files else name, dict(config), places))
    write_text(remembered, json.dumps(vars(plan)))
    return plan


def _named_files(value: Any) -> Iterator[bytes | str]:
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _named_files(item)
    elif isinstance(value, str) and os.path.isfile(value) and os.access(value, os.R_OK):
        status = os.stat(value)
        yield Path(value).read_bytes() if status.st_size < 2**26 else f"{status.st_size} {status.st_mtime_ns}"


def or_stop(function: Any, *arguments: Any) -> Any:
    """Call the function; on a user's mistake, stop with its one message, which Snakemake would bury in a traceback."""
    try:
        return function(*arguments)
    except (MalariafitError, OSError) as error:
        print(f"malariafit: {error}", file=sys.stderr, flush=True)
        os._exit(2)
