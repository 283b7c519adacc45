"""The version of the result files."""

from pathlib import Path

from malariafit.errors import MalariafitError

FORMAT_VERSION = 1


class DamagedResult(MalariafitError):
    """A result file that cannot be read. This is a fault of the file or disk, so it is never stored as a `Failure`."""


def require_known_version(path: str | Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise MalariafitError(f"{path} was written by a later malariafit. Upgrade to read it.")


def damaged(path: str | Path, kind: str, cause: object) -> DamagedResult:
    return DamagedResult(f"{path} is not a whole {kind} file ({cause}). Repeat the run or the fit that made it.")
