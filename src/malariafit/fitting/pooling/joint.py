"""A place's draws, one for each draw of the country's hyperparameters.

Given those, places are independent. So sums over places, taken draw by draw, carry the hyperparameters' uncertainty
once, and do not average it away.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri, softmax

from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.fitting.pooling.balancing import balanced_rows
from malariafit.fitting.pooling.quantities import SLOPE, covariate
from malariafit.fitting.priors import parse_prior
from malariafit.results.pooling import Pool, PooledPlace

CANDIDATES = 6  # for each draw


@dataclass(frozen=True)
class Pooling:
    """One place's part in a pool."""

    place: PooledPlace
    hyperparameters: Values

    @classmethod
    def of(cls, analysis: str, pool: Pool | None) -> Self | None:
        return cls(pool.places[analysis], pool.tables.pooled_draws) if pool and analysis in pool.places else None


def joint_draws(pooling: Pooling, posterior: Values, count: int, rng: np.random.Generator) -> Values:
    """Resample a `posterior` under pooled priors to match the hyperparameters; draw pooled quantities that it lacks."""
    place, columns = pooling.place, {name: column[:count] for name, column in pooling.hyperparameters.items()}
    log_weights: Array = np.zeros((count, batch_size(posterior)))
    unfitted = {}
    for name, text in place.unpooled_priors.items():
        unpooled, spread = parse_prior(text, {}), columns[f"spread {name}"]
        shift = columns[SLOPE] * covariate(name, unpooled, place.log_incidence)
        centre = columns[f"mean {name}"] + shift
        if name in posterior:
            given_the_country = (unpooled.z_score(posterior[name]) - centre[:, None]) / spread[:, None]
            as_sampled = parse_prior(place.priors[name], {}).z_score(posterior[name])
            log_weights += (as_sampled**2 - given_the_country**2) / 2
        else:
            unfitted[name] = unpooled.value(centre + spread * rng.permutation(ndtri((np.arange(count) + 0.5) / count)))
    running = np.cumsum(softmax(log_weights, axis=1), axis=1)
    candidates = np.array([np.searchsorted(row[:-1], rng.random(CANDIDATES)) for row in running])
    return selected(posterior, balanced_rows(np.column_stack(list(posterior.values())), candidates)) | unfitted
