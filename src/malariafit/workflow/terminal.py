"""What a bare `snakemake` shows: its progress and then the findings, in place of every job's files."""

import atexit
import logging
import os
import threading
from collections.abc import Callable
from pathlib import Path

from malariafit.workflow import messages
from malariafit.workflow.progress import Display, say, say_findings
from malariafit.workflow.status import Watch

GLANCE = 1.0  # seconds between looks at the progress
ASKING_FOR_MORE_OR_LESS = ("verbose", "printshellcmds", "debug_dag", "quiet", "dryrun")  # in Snakemake's filter


class Terminal:
    """Filters Snakemake's terminal output, not its log. It is off under `malariafit run`, or a flag such as -p."""

    def __init__(self, results: Path, has_a_report: Callable[[], bool]) -> None:
        self._results, self._has_a_report, self._ended = results, has_a_report, threading.Event()
        handlers = logging.getLogger("snakemake.logging").handlers
        self._handlers = [
            handler
            for handler in handlers
            if handler.name == "DefaultStreamHandler"
            and messages.FILE_VARIABLE not in os.environ
            and not any(getattr(each, flag, False) for each in handler.filters for flag in ASKING_FOR_MORE_OR_LESS)
        ]
        self._logs = [handler.baseFilename for handler in handlers if isinstance(handler, logging.FileHandler)]
        for handler in self._handlers:
            handler.addFilter(self._shows)

    def _shows(self, record: logging.LogRecord) -> bool:
        from snakemake.common import NOTHING_TO_BE_DONE_MSG

        if record.msg == NOTHING_TO_BE_DONE_MSG:  # and then no hook of the Snakefile's runs
            self.conclude()
        return record.levelno > logging.INFO or getattr(record, "event", None) != "run_info"

    def start(self) -> None:
        for handler in self._handlers:
            handler.setLevel(logging.WARNING)
            for log in self._logs:
                say([f"Snakemake's full output is in {os.path.relpath(log)}. To see it here, add -p."])
            threading.Thread(target=self._follow, args=[Watch(self._results)], daemon=True).start()

    def _follow(self, watch: Watch) -> None:
        shown = Display(None)
        while not self._ended.wait(GLANCE):
            shown.status(watch.status())

    def finish(self) -> None:
        self._ended.set()

    def conclude(self) -> None:
        """Print the findings as the process ends, so that the report's path comes last."""
        if self._handlers and self._has_a_report():
            atexit.register(say_findings, self._results)
