"""Starting Snakemake, following it, and stopping it."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import psutil

from malariafit.errors import MalariafitError
from malariafit.workflow import messages
from malariafit.workflow.jobs import JOBS
from malariafit.workflow.loading import HANDOVER_VARIABLE
from malariafit.workflow.ownership import RUN_LOG
from malariafit.workflow.progress import say
from malariafit.workflow.snakefile import study_folder
from malariafit.workflow.status import Status, Watch
from malariafit.workflow.study import Study

GLANCE = 0.5  # seconds between looks at the progress


@dataclass(frozen=True)
class Launch:
    cores: int | None = None
    flags: Sequence[str] = ()  # for Snakemake
    show: Callable[[Status | None], None] | None = None  # without it, Snakemake speaks for itself


def snakemake(
    folder: Path, results: Path, launch: Launch, settings: Sequence[str] = (), checked: Study | None = None
) -> int:
    """Run Snakemake and return its exit status. A `checked` study is handed over, so that it is not read again.

    With `launch.show`, Snakemake's output goes to the log, and a failure is raised.
    """
    source = study_folder()
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(source / "Snakefile")]
    command += [] if (folder / "profiles").is_dir() else ["--workflow-profile", str(source / "profiles" / "default")]
    command += ["--cores", str(launch.cores)] if launch.cores else []
    command += [*launch.flags, *(["--config", *settings] if settings else [])]
    with tempfile.TemporaryDirectory(prefix="malariafit-") as scratch:
        told, handed = Path(scratch, "messages"), Path(scratch, "study.json")
        told.touch()
        if checked:
            handed.write_text(checked.model_dump_json(), encoding="utf-8")
            checked.forget_settings()
        environment = os.environ | {messages.FILE_VARIABLE: str(told), HANDOVER_VARIABLE: str(handed)}
        if not launch.show:
            return _awaited(subprocess.Popen(command, cwd=folder, env=environment), lambda: None)
        environment["PYTHONIOENCODING"] = "utf-8"  # of the log, whatever the system's code page
        watch, show = Watch(results), launch.show
        said: list[str] = []

        def glance() -> None:
            notes = messages.told(told, "note")[len(said) :]
            said.extend(notes)
            say(notes, "note: ")
            show(watch.status())

        with _opened_log(results) as output:
            run = subprocess.Popen(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        if _awaited(run, glance):
            general = f"the run failed. {results / RUN_LOG} says why. What was finished is kept for the next run."
            raise MalariafitError(
                messages.if_disk_is_full(results) or "\n".join(messages.told(told, "error")) or general
            )
        return 0


def _opened_log(results: Path) -> BinaryIO:
    (results / JOBS).mkdir(parents=True, exist_ok=True)  # which marks the logs as ours
    (results / RUN_LOG).parent.mkdir(exist_ok=True)
    return (results / RUN_LOG).open("wb")


def _awaited(run: subprocess.Popen, meanwhile: Callable[[], None]) -> int:
    try:
        while True:
            meanwhile()
            with suppress(subprocess.TimeoutExpired):
                return run.wait(GLANCE)
    except BaseException:
        _stop(run)
        raise
    finally:
        meanwhile()


def _stop(run: subprocess.Popen) -> None:
    """Kill the run at once. That is safe: every file is complete or absent, and sampling has its checkpoints."""
    with suppress(psutil.NoSuchProcess):
        top = psutil.Process(run.pid)
        for process in [top, *top.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    run.wait()
