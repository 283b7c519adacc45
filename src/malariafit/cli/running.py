"""The commands `run`, `plan` and `update`: progress, then the warnings, the answers and where the report is."""

import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Literal

import click

from malariafit.cores import usable_cores
from malariafit.documents import Document, option_for
from malariafit.errors import MalariafitError
from malariafit.workflow import folders
from malariafit.workflow.launching import Launch
from malariafit.workflow.locking import RunLock
from malariafit.workflow.progress import display, say, say_findings

INTERRUPTED = 130  # the usual exit status


def run(
    files: Sequence[Path],
    analysis: Mapping[str, object],
    settings: Mapping[str, object],
    out: Path | None,
    cores: int | None,
    flags: Sequence[str],
    verbose: bool,
) -> int:
    """Run the workflow and return its exit status. Without files, the study in this folder is run."""
    if analysis and not files:
        raise MalariafitError(
            f"{option_for(min(analysis))} needs a file of counts. For a study, put it in config.yaml."
        )
    results = out or (Path("results") if files else folders.stated_results())
    with _stoppable(), nullcontext() if verbose or flags else display() as shown:
        launch = Launch(cores, flags, shown.status if shown else None)
        if files:
            config = folders.config_of(files, analysis, {**settings, "results": results.as_posix()})
            status = folders.run_config(config, results, launch)
        else:
            status = folders.run_study(results, settings, launch)
    if not status and not flags:
        say_findings(results)
    return status


def update(
    files: Sequence[Path], out: Path, language: Literal["en", "fr"] | None, replan: bool, cores: int | None
) -> int:
    from malariafit.report.pages import bulletin
    from malariafit.workflow import update_store, updating

    (lock := RunLock(out)).require_free()
    store = update_store.Store(out)
    with _stoppable(), display() as shown:
        lock.acquire()
        try:
            config = updating.update(store, list(files), language, cores or usable_cores(), shown)
        finally:
            lock.release()
    say([text for text in bulletin.headlines(out) if text])
    click.echo(f"\nThe bulletin is {out / bulletin.PAGE_FILE}", err=True)
    if not replan:
        return 0
    analysis = config["analyses"][store.name]
    if earlier := store.copy_of_the_plan():
        analysis["compare_with"] = str(earlier)
    if "plan_start" in store.analysis and "plan_start" not in analysis:
        say(["The plan's start has passed, so the new plan starts as the counts end."], "note: ")
    with _stoppable(), display() as shown:
        source = Document(str(files[0]), config, implied=("analyses", store.name), options=set(analysis))
        status = folders.run_config(source, out, Launch(cores, show=shown.status))
    say_findings(out)
    return status


@contextmanager
def _stoppable() -> Iterator[None]:
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        click.echo("\nStopped. Repeat the command to go on from here.", err=True)
        sys.exit(INTERRUPTED)
    finally:
        signal.signal(signal.SIGTERM, before)
