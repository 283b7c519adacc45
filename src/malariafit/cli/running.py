"""The course of `run` and `plan`: progress, then the warnings, the answers and where the report is."""

import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import click

from malariafit.cli.progress import display, say
from malariafit.documents import option_for
from malariafit.errors import MalariafitError
from malariafit.results.files import load
from malariafit.results.study import PAGE_FILE, Outcome
from malariafit.surveillance.remarks import Remark, said_once
from malariafit.workflow import folders
from malariafit.workflow.launching import Launch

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
            ending = folders.run_files(files, analysis, results, settings, launch)
        else:
            ending = folders.run_study(results, settings, launch)
    say(ending.notes, "note: ")
    if not ending.status and not flags:
        _conclude(load(Outcome, results), results)
    return ending.status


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


def _conclude(outcome: Outcome, results: Path) -> None:
    warnings = {
        label if len(outcome.warnings) > 1 else "": list(map(Remark, outcome.warning_kinds[label], texts))
        for label, texts in outcome.warnings.items()
    }
    serious = {place: [each for each in own if each.kind in outcome.serious_kinds] for place, own in warnings.items()}
    others = {place: [each for each in own if each not in serious[place]] for place, own in warnings.items()}
    say([*said_once(others), *outcome.map_warnings], "warning: ")
    say(said_once(serious), "warning: (serious) ")  # last, where they are seen
    for headline in outcome.headlines:
        say(["", headline])
    click.echo(f"\nThe report is {results / PAGE_FILE}", err=True)
