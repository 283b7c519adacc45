"""The one rule for every result that is written: replace only what we wrote and nobody has edited; else keep a copy."""

import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Protocol

from malariafit import atomic
from malariafit.hashing import checksum, digest

REPLACED = ".replaced"  # has a folder for each run or command that displaced any file


class Ledger(Protocol):
    """The record of what malariafit wrote."""

    def is_unedited(self, path: Path, found: str) -> bool:
        """Whether we wrote that file, with that checksum."""

    def keep_a_copy(self, path: Path) -> None:
        """Keep a copy of the file, and tell the user where it is."""

    def before_writing(self) -> None: ...

    def enter(self, path: Path, written: str) -> None: ...


class UserLedger:
    """The ledger of files outside a workflow's results, in the user's cache. If it is lost, every file gets a copy."""

    def __init__(self, tell: Callable[[str], None] = warnings.warn) -> None:
        self._tell, self._stamp = tell, time_stamp()

    def is_unedited(self, path: Path, found: str) -> bool:
        with suppress(OSError):
            return self._entry(path).read_text() == found
        return False

    def keep_a_copy(self, path: Path) -> None:
        self._tell(copied(path, keep_a_copy(path.parent, path.name, self._stamp)))

    def before_writing(self) -> None:
        pass

    def enter(self, path: Path, written: str) -> None:
        with suppress(OSError):
            atomic.write_text(self._entry(path), written)

    def _entry(self, path: Path) -> Path:
        from platformdirs import user_cache_path

        return user_cache_path("malariafit") / "written" / digest([bytes(path.resolve())])


_LEDGER: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def using(ledger: Ledger) -> Iterator[None]:
    token = _LEDGER.set(ledger)
    try:
        yield
    finally:
        _LEDGER.reset(token)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` if the block succeeds."""
    ledger = _LEDGER.get() or UserLedger()
    with atomic.replacing(path) as scratch:
        yield scratch
        ledger.before_writing()
        found, written = checksum(path), checksum(scratch)
        if path.is_file() and found != written and not (found and ledger.is_unedited(path, found)):
            ledger.keep_a_copy(path)
    if written:
        ledger.enter(path, written)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8"))


def time_stamp() -> str:
    return f"{datetime.now():%Y-%m-%d-%H%M%S-%f}"[:-3]


def keep_a_copy(root: Path, path: str, stamp: str) -> Path:
    """Copy a file within `root` to the same path under root/.replaced/STAMP. No earlier copy is replaced."""
    target = _free_path(root, path, stamp)
    with atomic.replacing(target) as scratch:
        shutil.copy2(root / path, scratch)
    return target


def move_aside(root: Path, path: str, stamp: str) -> Path:
    """Move a file within `root` to the same path under root/.replaced/STAMP. No earlier copy is replaced."""
    target = _free_path(root, path, stamp)
    atomic.move(root / path, target)
    return target


def _free_path(root: Path, path: str, stamp: str) -> Path:
    folders = (root / REPLACED / (f"{stamp}-{number}" if number > 1 else stamp) for number in count(1))
    return next(folder / path for folder in folders if not (folder / path).exists())


def copied(path: Path, copy: Path) -> str:
    return f"{shown(path)} is not as malariafit wrote it, so it is kept as {shown(copy)}. Delete that when you like."


def shown(path: Path) -> Path:
    """A path for a message. A command runs the workflow in a hidden folder, so a relative path could mislead."""
    return path.resolve() if ".." in path.parts or not path.parts else path
