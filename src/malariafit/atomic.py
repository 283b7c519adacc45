"""Writing a file so that it is either whole or as it was. Results go through `writing`, which guards the old file."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from malariafit.errors import InUse


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".part-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield scratch
        with _if_not_in_use(path):
            os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def require_not_in_use(path: Path) -> None:
    """Raise `InUse` if another program has the file open. Windows then refuses even to rename it to itself."""
    with _if_not_in_use(path):
        os.replace(path, path)


def move(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with _if_not_in_use(path):
        shutil.move(path, target)


def delete(path: Path) -> None:
    with _if_not_in_use(path):
        path.unlink(missing_ok=True)


@contextmanager
def _if_not_in_use(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InUse(path.resolve()) from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8"))
