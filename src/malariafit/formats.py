"""The version of the result files, and reading those that are JSON."""

import json
from pathlib import Path
from typing import Any

from malariafit.errors import MalariafitError

FORMAT_VERSION = 1


def require_known_version(path: str | Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise MalariafitError(f"{path} was written by a later malariafit. Upgrade to read it.")


def read_json(path: str | Path) -> dict[str, Any]:
    """A result file, such as an analysis's summary.json."""
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise MalariafitError(f"{path} is not a whole result file ({error}). Delete it and run again.") from None
    require_known_version(path, content.get("format_version", FORMAT_VERSION))
    return content
