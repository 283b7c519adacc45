"""pilot.json and pooled.json: each place's brief fit by itself, and what a country's places say together."""

import math

from malariafit.arrays import Values
from malariafit.results.records import AnalysisResult, Interval, Number, Record, Result, Tables
from malariafit.results.tables import BareInterval


class PilotTables(Tables):
    pilot_draws: Values = {}  # ensemble after ensemble; the pooled fit starts from them


class Pilot(AnalysisResult):
    """A place's brief unpooled fit. Pooling reads only its mean and covariance."""

    FILE = "pilot.json"

    priors: dict[str, str]  # of the quantities that it fitted and that are pooled
    labels: dict[str, str]  # of the same quantities
    mean: list[float]  # of their z-scores in the posterior
    covariance: list[list[float]]
    effective_draws: float  # of the median quantity
    rhat: Number
    fixed: list[str]  # the quantities that it takes as known, which need no pooled prior
    log_incidence: float  # of its reported cases, over 100 per 1,000 a year
    location: str = ""
    tables: PilotTables = PilotTables()


class PooledPlace(Record):
    priors: dict[str, str]  # given the other places' counts, and not its own
    unpooled_priors: dict[str, str]  # of the same quantities
    log_incidence: float


class PooledRow(Record):
    quantity: str
    value: BareInterval  # in the country's median place
    label: str
    places: int  # the number whose counts inform it
    any_place: Interval  # in a new place, so wider by the spread between places
    unpooled_prior: str
    pooled_prior: str  # for a new place; `priors_from` reads this
    # As JSON, by place: the mean and the standard deviation of its z-score, given the other places' counts alone.
    without_own_counts: str = ""


class PoolTables(Tables):
    pooled: list[PooledRow] = []
    pooled_draws: Values = {}  # of `mean NAME` and `spread NAME`, in z-scores of the unpooled prior; and the slope


class Pool(Result):
    FILE = "pooled.json"

    members: int  # the places that it was learned from; with fewer than two, nothing is pooled
    places: dict[str, PooledPlace] = {}  # by analysis
    effective_draws: Number = math.nan  # of the spreads between places
    tables: PoolTables = PoolTables()
