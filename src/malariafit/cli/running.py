"""The course of `run` and `plan`: progress, then the warnings, the answers and where the report is."""

import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import click

from malariafit.documents import option_for
from malariafit.errors import MalariafitError
from malariafit.workflow import folders
from malariafit.workflow.launching import Launch
from malariafit.workflow.progress import display, say_findings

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
    """The exit status. Without files, the study in this folder is run."""
    if analysis and not files:
        raise MalariafitError(
            f"{option_for(min(analysis))} needs a file of counts. For a study, put it in config.yaml."
        )
    results = out or (Path("results") if files else folders.stated_results())
    with _stoppable(), nullcontext() if verbose or flags else display() as shown:
        launch = Launch(cores, flags, shown.status if shown else None)
        if files:
            status = folders.run_files(files, analysis, results, settings, launch)
        else:
            status = folders.run_study(results, settings, launch)
    if not status and not flags:
        say_findings(results)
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
