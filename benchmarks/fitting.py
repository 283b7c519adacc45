"""The workflow's analysis without its files, for the studies in this folder."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from concurrent.futures import ProcessPoolExecutor  # noqa: E402
from pathlib import Path  # noqa: E402

from malariafit.documents import Document  # noqa: E402
from malariafit.ingest.config import Analysis, Config  # noqa: E402
from malariafit.ingest.places import places  # noqa: E402
from malariafit.surveillance.reader import read_files  # noqa: E402


def places_of(data, seed=1, series=None, **keys):
    """As an analysis with these keys gives them; `series` stand in for those in the file."""
    analysis = Analysis(data=str(data), **{k: str(v) if isinstance(v, Path) else v for k, v in keys.items()})
    found = series or read_files([Path(data)], analysis)
    return places("a", analysis, found, Config(seed=seed), Document("benchmark", None))


def in_parallel(function, items):
    with ProcessPoolExecutor(int(os.environ.get("CORES", os.cpu_count()))) as pool:
        return list(pool.map(function, items))
