"""The sampler's progress, in a file."""

import zipfile
from pathlib import Path

import numpy as np

from malariafit.atomic import replacing
from malariafit.inference.sampler import Progress


def write_checkpoint(path: Path, progress: Progress) -> None:
    with replacing(path) as scratch:
        np.savez(scratch, **vars(progress))


def read_checkpoint(path: Path) -> Progress | None:
    """None if it is missing or damaged."""
    try:
        with np.load(path) as saved:
            return Progress(**{name: array if array.ndim else array.item() for name, array in saved.items()})
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        return None
