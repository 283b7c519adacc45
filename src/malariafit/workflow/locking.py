"""Telling a live run from a dead one.

Snakemake's lock is a file, which outlasts a run that is killed. So a run also holds a lock of the operating system's,
which does not, and leaves a mark that it removes as it ends. A mark without that lock is a dead run's.
"""

import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from malariafit.errors import MalariafitError
from malariafit.hashing import digest
from malariafit.workflow.jobs import JOBS


class RunLock:
    def __init__(self, results: Path) -> None:
        self._results, self._path = results, results / JOBS / "lock"
        self._mark = Path(f".snakemake/malariafit-running-{digest([results.as_posix()])}")
        self._lock: BaseFileLock = FileLock(self._path, timeout=0, thread_local=False, fallback_to_soft=False)

    def is_held_elsewhere(self) -> bool:
        """Whether another run holds the lock. On a file system without locks, Snakemake's own keeps two runs apart."""
        try:
            if self._path.exists():
                with self._lock:
                    pass
        except Timeout:
            return True
        except (NotImplementedError, OSError):
            pass
        return False

    def require_free(self) -> None:
        if self.is_held_elsewhere():
            raise MalariafitError(
                f"another run is writing to {self._results}. Wait for it, stop it, or choose another folder with --out."
            )

    def acquire(self) -> None:
        self.require_free()
        with suppress(NotImplementedError, OSError):
            self._lock.acquire()
            self._mark.touch()

    def release(self) -> None:
        self._mark.unlink(missing_ok=True)
        self._lock.release()
        with suppress(OSError):
            self._path.unlink()

    def unlock_after_a_dead_run(self) -> None:
        """Remove the Snakemake lock that a killed run left. Call it only where no run is under way."""
        if self._mark.exists():
            with tempfile.TemporaryDirectory() as folder:
                (empty := Path(folder, "Snakefile")).write_text("rule all:\n    input: [],\n")
                unlock = ["--unlock", "--cores", "1", "--workflow-profile", "none", "--snakefile", str(empty)]
                subprocess.run([sys.executable, "-m", "snakemake", *unlock], capture_output=True)
            self._mark.unlink(missing_ok=True)
