"""Generated source to a compiled function, kept on disk between runs."""

import atexit
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

from malariafit.atomic import write_text


def cache_folder() -> Path:
    return Path(os.environ.get("MALARIAFIT_CACHE") or user_cache_path("malariafit"))


def compiled(source: str) -> Callable:
    """The function `kernel` of the source. numba caches only functions that live in a file."""
    name = "kernel_" + hashlib.sha256(source.encode()).hexdigest()[:24]
    folder = cache_folder() / name
    for _ in range(2):
        try:
            return _load(folder, name, source)
        except Exception:  # a damaged cache can raise nearly anything while it is unpickled
            shutil.rmtree(folder, ignore_errors=True)
    # The cache is unwritable. A fault in the source itself is raised from here.
    private = Path(tempfile.mkdtemp(prefix="malariafit-"))
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return _load(private, name, source)


def _load(folder: Path, name: str, source: str) -> Callable:
    path = folder / f"{name}.py"
    if not path.is_file() or path.read_bytes() != source.encode():
        write_text(path, source)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.kernel
