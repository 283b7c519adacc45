"""The workflow's analysis without its files, for the studies in this folder."""

import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from effort import SAMPLER

from malariafit.documents import Document
from malariafit.fitting import least_squares, mcmc
from malariafit.fitting.pooling import pilot
from malariafit.fitting.pooling.country import PoolSetup, pool_of
from malariafit.fitting.setup import SamplingSetup
from malariafit.planning.projections import projections
from malariafit.planning.projections.projections import ProjectionSetup
from malariafit.reading.reader import read_files
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in


def places_of(data, seed=1, series=None, **keys):
    """As an analysis with these keys gives them; `series` stand in for those in the file."""
    keys = {key: str(value) if isinstance(value, Path) else value for key, value in keys.items()}
    analysis = Analysis(data=str(data), sampler=SAMPLER, **keys)
    found = series or read_files([Path(data)], analysis)
    return places_in("a", analysis, found, Config(seed=seed), Document("benchmark", None))


def calibrate(setup, pool=None):
    own = SamplingSetup.of(setup).in_pool(pool)
    return mcmc.run(own, least_squares.run(own))


def projected(setup, calibration, pool=None):
    return projections.run(ProjectionSetup.of(setup).in_pool(pool), calibration, pool)


def pool_of_places(setups):
    pilots = in_parallel(pilot.run, [SamplingSetup.of(setup) for setup in setups])
    names = [setup.name for setup in setups]
    return pool_of(PoolSetup(seed=setups[0].seed, preview=False, places=names), dict(zip(names, pilots, strict=True)))


def in_parallel(function, items):
    with ProcessPoolExecutor(int(os.environ.get("CORES", os.cpu_count()))) as pool:
        return list(pool.map(function, items))
