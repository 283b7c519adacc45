"""The draws of the posterior that the stages after sampling share."""

from malariafit.arrays import Array
from malariafit.pipeline.setup import Setup
from malariafit.results.posterior import Posterior

DRAWS, PREVIEW_DRAWS = 2000, 400
FEWER = slice(1000)  # of those, for what is costly and for the tables of draws


def chosen_rows(setup: Setup, posterior: Posterior) -> Array:
    return posterior.shuffled_rows(PREVIEW_DRAWS if setup.preview else DRAWS, setup.seed)
