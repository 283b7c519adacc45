"""What the Snakefile calls. Light to import: a run with nothing to do should answer at once."""

import json
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import ParamSpec, TypeVar

from malariafit.atomic import write_text
from malariafit.documents import Document, read_document
from malariafit.errors import MalariafitError
from malariafit.hashing import digest
from malariafit.workflow import receipts
from malariafit.workflow.code import PACKAGE, package_hash
from malariafit.workflow.jobs import JOBS, WHOLE_RUN, Job, Plan

P = ParamSpec("P")
T = TypeVar("T")
WRITERS = {
    **dict.fromkeys(["fit.json", "posterior.nc"], ["fit"]),
    "summary.json": ["assess"],
    **{f"{stage}.json": [stage] for stage in ("control", "backtest", "futures", "plans", "figures", "papers")},
    "claims.csv": ["papers"],
    **dict.fromkeys(["report.html", "tables.xlsx"], ["page", "report"]),
}


def study_folder() -> Path:
    """Where the shipped Snakefile, config.yaml and data are: inside a wheel, or at the top of a checkout."""
    return PACKAGE / "study" if (PACKAGE / "study").is_dir() else PACKAGE.parents[1]


def results_folder(config: Mapping[str, object]) -> Path:
    return Path(str(config.get("results", "results")))


def plan_for(config: Mapping[str, object], files: Sequence[str | Path] = (), name: str = "config") -> Plan:
    """Check the config, the models and the data, and write the jobs' orders. `files` are where the config came from.

    Planning is slow, so the last plan is kept, with a hash of all that it was made from.
    """
    if set("{}") & set(os.getcwd()):
        raise MalariafitError(f"{os.getcwd()}: Snakemake cannot work under a name with braces. Rename the folder.")
    results, made_from = results_folder(config), _made_from(config)
    if plan := _remembered(results, made_from):
        return plan
    from malariafit.workflow.plan import planned

    places = {keys: place for file in files for keys, place in read_document(Path(file)).places.items()}
    plan = planned(Document(str(files[-1]) if files else name, dict(config), places))
    if _made_from(config) == made_from:  # else a file was saved while it was being read
        content = {"made_from": made_from, **plan.as_json()}
        write_text(results / JOBS / receipts.PLAN_FILE, json.dumps(content))
    return plan


def _made_from(config: Mapping[str, object]) -> str:
    return digest([json.dumps(config, default=str), package_hash(), *_named_files(config)])


def _named_files(value: object) -> Iterator[str]:
    """The hash of every file that any text in the config could name."""
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _named_files(item)
    elif value is not None and os.path.isfile(str(value)):
        yield receipts.checksum(Path(str(value))) or ""


def _remembered(results: Path, made_from: str) -> Plan | None:
    try:
        content = json.loads((results / JOBS / receipts.PLAN_FILE).read_bytes())
        plan = Plan.from_json(content, results)
        return plan if content["made_from"] == made_from and all(job.orders() for job in plan.jobs) else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def jobs_behind(plan: Plan, file: str) -> list[Job]:
    """The jobs to run for a result file that is asked for by name. None, if it is not one."""
    path, results = Path(file).absolute(), plan.results.absolute()
    if not path.is_relative_to(results):
        return []
    *folders, name = path.relative_to(results).parts or ("",)
    own = plan.of(folders[0] if folders else WHOLE_RUN) if len(folders) < 2 else {}
    return plan.scheduled([own[stage] for stage in WRITERS.get(name, ()) if stage in own])


def cancel_timers() -> None:
    """Snakemake's scheduler sets one to wake itself, and Python would wait for it after the last job."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def or_stop(function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Call the function; on a user's mistake, stop with its one message, which Snakemake would bury in a traceback."""
    try:
        return function(*arguments, **keywords)
    except (MalariafitError, OSError) as error:
        print(f"malariafit: {error}", file=sys.stderr, flush=True)
        os._exit(2)
