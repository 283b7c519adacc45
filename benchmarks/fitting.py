"""The workflow's analysis without its files, for the studies in this folder."""

import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from effort import SAMPLER

from malariafit.documents import Document
from malariafit.ingest.config import Analysis, Config
from malariafit.ingest.places import places_in
from malariafit.pipeline import least_squares, mcmc
from malariafit.surveillance.reader import read_files


def places_of(data, seed=1, series=None, **keys):
    """As an analysis with these keys gives them; `series` stand in for those in the file."""
    keys = {key: str(value) if isinstance(value, Path) else value for key, value in keys.items()}
    analysis = Analysis(data=str(data), sampler=SAMPLER, **keys)
    found = series or read_files([Path(data)], analysis)
    return places_in("a", analysis, found, Config(seed=seed), Document("benchmark", None))


def calibrate(setup):
    return mcmc.run(setup.for_sampling(), least_squares.run(setup.for_sampling()))


def in_parallel(function, items):
    with ProcessPoolExecutor(int(os.environ.get("CORES", os.cpu_count()))) as pool:
        return list(pool.map(function, items))
