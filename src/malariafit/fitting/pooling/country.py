"""The pilot fits of a country's places, to each place's pooled priors and the table of what they share."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.documents import Schema
from malariafit.fitting.pooling.balancing import balanced_subset
from malariafit.fitting.pooling.hierarchy import SLOPE_SD, Hierarchy, Hyperparameters, NormalLikelihood
from malariafit.fitting.pooling.quantities import SLOPE, WITH_INCIDENCE, covariate, hyperprior, moved
from malariafit.fitting.priors import Prior, parse_prior
from malariafit.results.pooling import Pilot, Pool, PooledPlace, PooledRow, PoolTables
from malariafit.results.records import Interval

FEWEST_PLACES = 2
DRAWS, KEPT_DRAWS = 4000, 400  # of the hyperparameters; one is kept for each draw of a plan


class PoolSetup(Schema):
    seed: int
    preview: bool
    places: list[str]  # by analysis
    totals: list[str] = []  # those of them that add up others: they get pooled priors, and are not counted again


def pool_of(setup: PoolSetup, pilots: Mapping[str, Pilot]) -> Pool:
    """Pool the pilots. A place's priors come from the others alone, so its counts are used once: in its refit."""
    members = [pilot for name, pilot in pilots.items() if name not in setup.totals]
    typical = _typical_priors(members)
    if len(members) < FEWEST_PLACES or not typical:
        return Pool(members=len(members))
    references = [_reference_priors(pilot, typical) for pilot in pilots.values()]
    is_counted = np.array([name not in setup.totals for name in pilots])
    rng = np.random.default_rng([setup.seed, 8])
    found = _hierarchy(list(pilots.values()), references, is_counted).pooled(DRAWS, rng)
    places = map(_place, pilots.values(), references, found.prior_means, found.prior_sds)
    moments = np.stack([found.prior_means.T, found.prior_sds.T], axis=-1).round(4).tolist()
    locations = [pilot.location for pilot in pilots.values()]
    left_out = [json.dumps(dict(zip(locations, pairs, strict=True)), ensure_ascii=False) for pairs in moments]
    return Pool(
        members=len(members),
        places=dict(zip(pilots, places, strict=True)),
        effective_draws=found.effective_draws,
        tables=PoolTables(
            pooled=list(_rows(members, typical, found.draws, left_out, rng)),
            pooled_draws=_columns(found.draws, list(typical), rng),
        ),
    )


def _typical_priors(pilots: Sequence[Pilot]) -> dict[str, Prior]:
    """The prior of each quantity that some place fitted: the median one, where the places' priors differ."""
    priors: dict[str, list[Prior]] = defaultdict(list)
    for pilot in pilots:
        for name, text in pilot.priors.items():
            priors[name].append(parse_prior(text, {}))
    by_width = attrgetter("b", "a")
    return {name: sorted(stated, key=by_width)[len(stated) // 2] for name, stated in sorted(priors.items())}


def _reference_priors(pilot: Pilot, typical: Mapping[str, Prior]) -> dict[str, Prior]:
    """The priors whose z-scores are pooled. Reporting keeps the place's prior, which follows its share treated."""
    text = pilot.priors.get(WITH_INCIDENCE)
    return {name: parse_prior(text, {}) if text and name == WITH_INCIDENCE else each for name, each in typical.items()}


def _hierarchy(pilots: Sequence[Pilot], references: Sequence[Mapping[str, Prior]], is_counted: Array) -> Hierarchy:
    pairs = list(zip(pilots, references, strict=True))
    likelihoods = [_likelihood(*pair) for pair in pairs]
    stacked = NormalLikelihood(
        precision=np.array([each.precision for each in likelihoods]) * is_counted[:, None, None],
        linear=np.array([each.linear for each in likelihoods]) * is_counted[:, None],
    )
    covariates = np.array([[covariate(*each, pilot.log_incidence) for each in refs.items()] for pilot, refs in pairs])
    has_reporting = np.array([WITH_INCIDENCE in pilot.priors for pilot in pilots])
    has_covariate = covariates.any(axis=1) & has_reporting & is_counted
    return Hierarchy(stacked, covariates, has_covariate, list(map(hyperprior, references[0])))


def _likelihood(pilot: Pilot, references: Mapping[str, Prior]) -> NormalLikelihood:
    """A place's normal likelihood of the z-scores under the reference priors."""
    shared = [index for index, name in enumerate(pilot.priors) if name in references]
    names, columns = [list(pilot.priors)[index] for index in shared], list(references)
    slopes, offsets = np.zeros((len(names), len(columns))), np.zeros(len(names))
    for row, name in enumerate(names):
        prior, reference = parse_prior(pilot.priors[name], {}), references[name]
        slopes[row, columns.index(name)], offsets[row] = reference.b / prior.b, prior.z_score(np.array(reference.a))
    mean, covariance = np.array(pilot.mean)[shared], np.array(pilot.covariance)[np.ix_(shared, shared)]
    return NormalLikelihood.from_posterior(mean, covariance, pilot.effective_draws).in_terms_of(slopes, offsets)


def _place(pilot: Pilot, references: Mapping[str, Prior], means: Array, sds: Array) -> PooledPlace:
    pooled = dict(zip(references, map(moved, references.values(), means, sds), strict=True))
    free = [name for name in references if name not in pilot.fixed]
    return PooledPlace(
        priors={name: str(pooled[name]) for name in free},
        unpooled_priors={name: str(references[name]) for name in free},
        log_incidence=pilot.log_incidence,
    )


def _rows(
    pilots: Sequence[Pilot],
    typical: Mapping[str, Prior],
    draws: Hyperparameters,
    left_out: Sequence[str],
    rng: np.random.Generator,
) -> Iterator[PooledRow]:
    z_scores = draws.mean + draws.spread * rng.standard_normal(draws.mean.shape)
    for (name, prior), mean, new_place, by_place in zip(
        typical.items(), draws.mean.T, z_scores.T, left_out, strict=True
    ):
        fitted, has_slope = [pilot for pilot in pilots if name in pilot.priors], bool(covariate(name, prior, 1))
        yield PooledRow(
            quantity=name,
            value=Interval.of(prior.value(mean)),
            label=fitted[0].labels[name] + (", at 100 reported cases per 1,000" if has_slope else ""),
            places=len(fitted),
            any_place=Interval.of(prior.value(new_place)),
            unpooled_prior=str(prior),
            pooled_prior=str(moved(prior, new_place.mean(), new_place.std())),
            without_own_counts=by_place,
        )
        if has_slope:
            yield PooledRow(
                quantity=SLOPE,
                value=Interval.of(draws.slope),
                label="Share of the differences in log incidence that comes with reporting, and not with EIR",
                places=len(fitted),
                any_place=Interval.of(draws.slope),
                unpooled_prior=str(Prior("normal", 0, SLOPE_SD)),
                pooled_prior=str(Prior("normal", draws.slope.mean(), draws.slope.std())),
            )


def _columns(draws: Hyperparameters, names: list[str], rng: np.random.Generator) -> Values:
    means = {f"mean {name}": column for name, column in zip(names, draws.mean.T, strict=True)}
    spreads = {f"spread {name}": column for name, column in zip(names, draws.spread.T, strict=True)}
    columns = means | spreads | {SLOPE: draws.slope}
    rows = balanced_subset(np.column_stack(list(columns.values())), KEPT_DRAWS, rng)
    return {name: column[rows] for name, column in columns.items()}
