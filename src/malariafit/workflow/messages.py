"""What the workflow has to tell its user. A command that hides Snakemake's output gets these through a file."""

import json
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

FILE_VARIABLE = "MALARIAFIT_MESSAGES"
NEARLY_FULL = 5e6  # bytes: a write that fails gives back what it had taken
Kind = Literal["note", "error"]


def note(text: str) -> None:
    _tell("note", text)


def error(text: str) -> None:
    _tell("error", text)


def _tell(kind: Kind, text: str) -> None:
    with suppress(OSError):  # it may go to a log on a disk that is full
        print(f"{'malariafit' if kind == 'error' else kind}: {text}", file=sys.stderr, flush=True)
    # A job on a cluster inherits the variable, but not the temporary folder.
    if (path := os.environ.get(FILE_VARIABLE)) and os.path.isfile(path):
        with suppress(OSError), open(path, "a", encoding="utf-8") as stream:
            stream.write(json.dumps([kind, text]) + "\n")


def told(path: Path, kind: Kind) -> list[str]:
    """The distinct messages of that kind so far. The last line may be half written."""
    lines = map(json.loads, path.read_text(encoding="utf-8").split("\n")[:-1])
    return list(dict.fromkeys(text for its_kind, text in lines if its_kind == kind))


def if_disk_is_full(*paths: Path) -> str:
    """The error to give, if the disk of one of those paths or of the temporary files is all but full."""
    for path in (*paths, Path(tempfile.gettempdir())):
        if path.exists() and shutil.disk_usage(path).free < NEARLY_FULL:
            return f"the disk of {path.resolve()} is full. Free some space, and repeat the command."
    return ""
