"""What the workflow has to tell its user. A command that hides Snakemake's output gets these through a file."""

import json
import os
import sys
from pathlib import Path
from typing import Literal

FILE_VARIABLE = "MALARIAFIT_MESSAGES"
Kind = Literal["note", "error"]


def note(text: str) -> None:
    _tell("note", text)


def error(text: str) -> None:
    _tell("error", text)


def _tell(kind: Kind, text: str) -> None:
    print(f"{'malariafit' if kind == 'error' else kind}: {text}", file=sys.stderr, flush=True)
    # A job on a cluster inherits the variable, but not the temporary folder.
    if (path := os.environ.get(FILE_VARIABLE)) and os.path.isfile(path):
        with open(path, "a", encoding="utf-8") as stream:
            stream.write(json.dumps([kind, text]) + "\n")


def told(path: Path, kind: Kind) -> list[str]:
    """Each once."""
    lines = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    return list(dict.fromkeys(text for own, text in lines if own == kind))
