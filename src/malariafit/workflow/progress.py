"""What a long command shows: one line that changes on a terminal, and a few plain ones anywhere else."""

import json
import shutil
import sys
import textwrap
import time
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from malariafit.remarks import Remark, merged_remarks
from malariafit.workflow.status import Status

STARTING = "Reading and checking"
PLAIN_LINES = 10  # the most lines of progress after the first, where there is no terminal
BAR_WIDTH, WIDEST_TEXT = 20, 100


class Display:
    def __init__(self, live: Live | None) -> None:
        self._live, self._spinner, self._lines = live, Spinner("line"), -1
        self._began = time.monotonic()

    def status(self, status: Status | None) -> None:
        if status is None:
            return self.show(0, STARTING)
        doing = ", ".join(dict.fromkeys(status.doing))
        done = f"{status.fitted} of {status.places} places fitted" if status.places > 1 else ""
        return self.show(status.share, done, time_left(status.seconds_left), doing)

    def places(self, done: int, places: int) -> None:
        left = (time.monotonic() - self._began) * (places - done) / done if 0 < done < places else None
        self.show(done / places, f"{done} of {places} places" if places > 1 else "", time_left(left), "forecasting")

    def show(self, share: float, *parts: str) -> None:
        words = "; ".join(filter(None, parts)) or "starting"
        if self._live:
            line = Table.grid(padding=(0, 1))
            line.add_column(width=1)
            line.add_column(width=BAR_WIDTH)
            line.add_row(self._spinner, ProgressBar(1, share), Text(f"{share:4.0%}  {words}", no_wrap=True))
            self._live.update(line)
        elif int(share * PLAIN_LINES) > self._lines:
            self._lines = int(share * PLAIN_LINES)
            click.echo(f"{share:4.0%}  {words}", err=True)


@contextmanager
def display() -> Iterator[Display]:
    console = Console(stderr=True)
    if not sys.stderr.isatty() or console.is_dumb_terminal:
        yield Display(None)
        return
    with Live(console=console, transient=True, redirect_stdout=False) as live:
        shown = Display(live)
        shown.status(None)
        yield shown


def time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 55:
        return f"about {max(round(seconds / 10), 1) * 10} s left"
    return f"about {seconds / 60:.0f} min left" if seconds < 7200 else f"about {seconds / 3600:.1f} h left"


def harmless(text: str) -> str:
    """The text with spaces for control characters, which a terminal would obey. It may hold names from users' files."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)


def say(paragraphs: Sequence[str], lead: str = "") -> None:
    for text in paragraphs:
        plain = lead + harmless(text)
        if sys.stderr.isatty():
            width = min(shutil.get_terminal_size().columns - 1, WIDEST_TEXT)
            plain = textwrap.fill(plain, width, subsequent_indent="  " * bool(lead), break_on_hyphens=False)
        click.echo(plain, err=True)


def say_findings(results: Path) -> None:
    """Print the warnings, the headlines and the report's path. It reads plain JSON, as `Outcome` is slow to import."""
    outcome = json.loads((results / "report.json").read_bytes())
    warnings = {
        label if len(outcome["warnings"]) > 1 else "": list(map(Remark, outcome["warning_kinds"][label], texts))
        for label, texts in outcome["warnings"].items()
    }
    kinds = outcome["serious_kinds"]
    serious = {place: [each for each in remarks if each.kind in kinds] for place, remarks in warnings.items()}
    others = {place: [each for each in remarks if each not in serious[place]] for place, remarks in warnings.items()}
    say([*merged_remarks(others), *outcome["map_warnings"]], "warning: ")
    say(merged_remarks(serious), "warning: (serious) ")  # last, where they are seen
    for headline in outcome["headlines"]:
        say(["", headline])
    click.echo(f"\nThe report is {results / 'report.html'}", err=True)
