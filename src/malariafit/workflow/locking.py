"""Telling a live run from a dead one.

Snakemake's lock is a file, which outlasts a run that is killed. So a run also holds a lock of the operating system's,
which does not. Whoever gets that one knows that Snakemake's is stale.
"""

from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from malariafit.errors import MalariafitError
from malariafit.workflow.jobs import JOBS, RECEIPTS

SNAKEMAKES_LOCKS = Path(".snakemake", "locks")


def _lock(results: Path) -> BaseFileLock:
    return FileLock(results / JOBS / "lock", timeout=0, fallback_to_soft=False)


def claimed(results: Path) -> BaseFileLock | None:
    """To be kept while the run lasts. None if another run has it, or the file system has no such locks."""
    lock = _lock(results)
    try:
        lock.acquire()
    except (Timeout, NotImplementedError, OSError):
        return None
    for outputs in SNAKEMAKES_LOCKS.glob("*.output.lock"):
        if _is_for(results, outputs):
            outputs.with_name(outputs.name.replace("output", "input")).unlink(missing_ok=True)
            outputs.unlink()
    return lock


def _is_for(results: Path, outputs: Path) -> bool:
    with suppress(OSError), outputs.open(errors="replace") as paths:
        return any(Path(path).is_relative_to(results / RECEIPTS) for path in paths)
    return False


def require_no_other_run(results: Path) -> None:
    if not (results / JOBS).is_dir():
        return
    try:
        with _lock(results):
            pass
    except Timeout:
        raise MalariafitError(
            f"another run is writing to {results}. Wait for it, stop it, or choose another folder with --out."
        ) from None
    except (NotImplementedError, OSError):
        pass  # Snakemake's own lock still keeps two runs apart
