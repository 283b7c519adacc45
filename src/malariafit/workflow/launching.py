"""Starting Snakemake, following it, and stopping it."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from malariafit.errors import MalariafitError
from malariafit.workflow.jobs import LOGS
from malariafit.workflow.locking import SNAKEMAKES_LOCKS
from malariafit.workflow.snakefile import study_folder
from malariafit.workflow.status import Status, Watch

LOG_FILE = "run.log"
GLANCE = 0.5  # seconds between looks at the progress
OURS = "malariafit: "  # starts the line of an error that the user can mend


@dataclass(frozen=True)
class Launch:
    cores: int | None = None
    flags: Sequence[str] = ()  # for Snakemake
    show: Callable[[Status | None], None] | None = None  # without it, Snakemake speaks for itself


def snakemake(folder: Path, results: Path, launch: Launch, settings: Sequence[str] = ()) -> int:
    """Its exit status. Where its output goes to the log, a failure is raised instead."""
    source = study_folder()
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(source / "Snakefile")]
    command += [] if (folder / "profiles").is_dir() else ["--workflow-profile", str(source / "profiles" / "default")]
    command += ["--cores", str(launch.cores)] if launch.cores else []
    command += [*launch.flags, *(["--config", *settings] if settings else [])]
    log = results / LOGS / LOG_FILE
    if launch.show:
        log.parent.mkdir(parents=True, exist_ok=True)
        watch, show = Watch(results), launch.show
        with log.open("wb") as output:
            run = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        status = _awaited(run, lambda: show(watch.status()))
    else:
        status = _awaited(subprocess.Popen(command, cwd=folder), lambda: None)
    if status and launch.show:
        raise _failure(log, folder)
    return status


def _awaited(run: subprocess.Popen, meanwhile: Callable[[], None]) -> int:
    try:
        while True:
            meanwhile()
            with suppress(subprocess.TimeoutExpired):
                return run.wait(GLANCE)
    except BaseException:
        _stop(run)
        raise


def _stop(run: subprocess.Popen) -> None:
    """At once. Every file is whole or absent, and sampling has its checkpoints."""
    with suppress(psutil.NoSuchProcess):
        top = psutil.Process(run.pid)
        for process in [top, *top.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    run.wait()


def _failure(log: Path, folder: Path) -> MalariafitError:
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    if ours := dict.fromkeys(line.removeprefix(OURS) for line in lines if line.startswith(OURS)):
        return MalariafitError("\n".join(ours))
    if any("LockException" in line for line in lines):
        return MalariafitError(
            f"{folder / SNAKEMAKES_LOCKS} says that another run is under way. If there is none, repeat the command "
            "with `-- --unlock` at its end, then once more without."
        )
    return MalariafitError(f"the run failed. {log} says why. What was finished is kept for the next run.")
