"""Partial pooling, against closed forms and quadrature."""

import numpy as np
import pytest
from conftest import monthly
from scipy.special import softmax
from scipy.stats import multivariate_normal, norm

from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.fitting.pooling import hierarchy
from malariafit.fitting.pooling.country import PoolSetup, pool_of
from malariafit.fitting.pooling.hierarchy import Hierarchy, NormalLikelihood
from malariafit.fitting.pooling.joint import Pooling, joint_draws
from malariafit.fitting.priors import Prior, parse_prior
from malariafit.results import files
from malariafit.results.pooling import Pilot
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in

USUAL = hierarchy.Hyperprior()
MEANS = np.linspace(-4, 4, 161)[:, None]
SPREADS = USUAL.spread_median * np.exp(USUAL.spread_log_sd * np.linspace(-5, 5, 101))
LOG_PRIOR = norm.logpdf(MEANS, 0, USUAL.mean_sd) + norm.logpdf(np.linspace(-5, 5, 101))
ESTIMATES, ERRORS = np.array([-1.6, -0.2, -1.1, 0.9, -0.8]), np.array([0.3, 0.6, 0.2, 0.5, 1.5])


def pilot(estimates, errors, priors, log_incidence=0.0, fixed=()):
    """Of a place whose likelihood is normal on each prior's own scale."""
    parsed = [parse_prior(text, {}) for text in priors.values()]
    scores = np.array([(each - p.scale.forward(p.a)) / p.b for each, p in zip(estimates, parsed, strict=True)])
    precisions = (np.array([p.b for p in parsed]) / errors) ** 2
    return Pilot(
        priors=priors,
        labels=dict(zip(priors, priors, strict=True)),
        mean=(scores * precisions / (1 + precisions)).tolist(),
        covariance=np.diag(1 / (1 + precisions)).tolist(),
        effective_draws=1e9,
        rhat=1,
        fixed=list(fixed),
        log_incidence=log_incidence,
    )


def pooled(pilots, totals=()):
    by_name = {f"p{number}": each for number, each in enumerate(pilots)}
    return pool_of(PoolSetup(seed=1, preview=False, places=list(by_name), totals=list(totals)), by_name)


def five_places(estimates=ESTIMATES):
    return [pilot([x], [error], {"a": "normal(0, 1)"}) for x, error in zip(estimates, ERRORS, strict=True)]


def on_the_grid(places):
    """The posterior of the mean and the spread of a random-effects meta-analysis."""
    logs = sum(norm.logpdf(ESTIMATES[each], MEANS, np.hypot(SPREADS, ERRORS[each])) for each in places)
    return softmax(LOG_PRIOR + logs)


def moments(weights, values, variances=0):
    mean = (weights * values).sum()
    return mean, np.sqrt((weights * ((values - mean) ** 2 + variances)).sum())


def test_the_hyperparameters_and_each_places_prior_are_those_of_quadrature():
    pool, whole = pooled(five_places()), on_the_grid(range(5))
    for name, values in (("mean a", MEANS), ("spread a", SPREADS)):
        draws = pool.tables.pooled_draws[name]
        assert (draws.mean(), draws.std()) == pytest.approx(moments(whole, values), abs=0.04)
    for number in range(5):
        prior = parse_prior(pool.places[f"p{number}"].priors["a"], {})
        others = on_the_grid(set(range(5)) - {number})
        assert (prior.a, prior.b) == pytest.approx(moments(others, MEANS, SPREADS**2), abs=0.02)


def test_a_places_own_counts_do_not_reach_its_prior():
    before, after = (pooled(five_places(each)).places for each in (ESTIMATES, ESTIMATES + np.eye(5)[0]))
    own, others = ([parse_prior(each[name].priors["a"], {}).a for each in (before, after)] for name in ("p0", "p1"))
    assert own[1] == pytest.approx(own[0], abs=0.01) and others[1] > others[0] + 0.15


def test_a_total_of_other_places_gets_priors_and_is_not_counted():
    pool = pooled([*five_places(), pilot([3], [0.1], {"a": "normal(0, 1)"})], totals=["p5"])
    prior = parse_prior(pool.places["p5"].priors["a"], {})
    assert pool.members == pool.tables.pooled[0].places == 5
    assert (prior.a, prior.b) == pytest.approx(moments(on_the_grid(range(5)), MEANS, SPREADS**2), abs=0.02)


def test_a_pilots_own_prior_is_divided_out():
    priors = ["normal(0, 1)", "normal(2, 3)", "normal(0, 1)", "normal(-1, 0.4)", "normal(0, 1)"]
    pool = pooled([pilot([x], [error], {"a": own}) for x, error, own in zip(ESTIMATES, ERRORS, priors, strict=True)])
    assert pool.places["p1"].priors == pooled(five_places()).places["p1"].priors


def test_a_place_borrows_what_it_never_fitted_and_keeps_what_it_was_given():
    both = {"a": "normal(0, 1)", "b": "lognormal(1, 1)"}
    users = [pilot([0, -1], [1, 0.1], both) for _ in range(6)]
    others = [pilot([0], [1], {"a": both["a"]}, fixed=fixed) for fixed in ([], ["b"])]
    pool = pooled(users + others)
    assert parse_prior(pool.places["p6"].priors["b"], {}).a == pytest.approx(np.exp(-1), rel=0.05)
    assert "b" not in pool.places["p7"].priors
    assert not pooled(users[:1]).places


def test_correlated_likelihoods_and_the_slope_give_the_evidence_of_one_joint_normal():
    rng, places = np.random.default_rng(1), 4
    roots, estimates = rng.normal(size=(places, 2, 2)), rng.normal(size=(places, 2))
    precisions, covariates = roots @ roots.swapaxes(1, 2) + np.eye(2), rng.normal(size=(places, 2)) * [0, 1]
    likelihoods = NormalLikelihood(precisions, (precisions @ estimates[..., None])[..., 0])
    model = Hierarchy(likelihoods, covariates, has_covariate=np.zeros(places), hyperpriors=[USUAL] * 2)

    def directly(spread):
        covariance = np.kron(np.ones((places, places)), USUAL.mean_sd**2 * np.eye(2))
        covariance += hierarchy.SLOPE_SD**2 * np.outer(covariates, covariates)
        for number, own in enumerate(precisions):
            covariance[2 * number : 2 * number + 2, 2 * number : 2 * number + 2] += np.linalg.inv(own) + np.diag(
                spread**2
            )
        prior = norm.logpdf(np.log(spread), np.log(USUAL.spread_median), USUAL.spread_log_sd).sum()
        return multivariate_normal.logpdf(estimates.ravel(), cov=covariance) + prior

    sums = [directly(each) + model._negative_log_posterior(np.log(each)) for each in rng.uniform(0.1, 2, (5, 2))]
    assert np.ptp(sums) < 1e-9


def test_reporting_is_not_tied_to_incidence_just_because_it_makes_it():
    """Here it is unrelated to the true burden. A plain regression on the reported incidence would find a slope."""
    rng = np.random.default_rng(2)
    burden, reporting = rng.normal(0, 0.8, 200), rng.normal(0, 0.66, 200)
    pilots = [
        pilot([own], [0.05], {"reporting": "lognormal(1, 0.7)"}, log_incidence=own + true)
        for own, true in zip(reporting, burden, strict=True)
    ]
    (_, slope) = pooled(pilots).tables.pooled
    assert slope.value.lower < 0 < slope.value.upper < np.polyfit(burden + reporting, reporting, 1)[0]


def test_sums_over_places_carry_the_uncertainty_that_they_share():
    """Of twelve places, none of which can tell much."""
    rng, places, error = np.random.default_rng(3), 12, 3.0
    pool, drawn = pooled([pilot([0], [error], {"a": "normal(0, 1)"})] * places), []
    for name, place in pool.places.items():
        refitted = rng.normal(0, (parse_prior(place.priors["a"], {}).b ** -2 + error**-2) ** -0.5, 3000)
        drawn.append(joint_draws(Pooling.of(name, pool), {"a": refitted}, 400, rng)["a"])
    weights = softmax(LOG_PRIOR + places * norm.logpdf(0, MEANS, np.hypot(SPREADS, error)))
    kept = error**2 / (error**2 + SPREADS**2)
    exact = moments(weights, kept * MEANS, kept * SPREADS**2 / places)[1]
    assert np.mean(drawn, axis=0).std() == pytest.approx(exact, rel=0.12)
    assert exact > 2 * np.std(drawn) / np.sqrt(places)  # which independent draws would give


def places_with(count, **keys):
    found = [monthly([40, 90, 60] * 8, location=f"P{number}") for number in range(count)]
    return places_in("a", Analysis(data="x", recipe="programme", **keys), found, Config(), Document("test", None))


@pytest.mark.parametrize(
    ("count", "keys", "is_pooled"),
    [(4, {}, False), (5, {}, True), (5, {"pool": False}, False), (2, {"pool": True}, True)],
)
def test_places_are_pooled_from_five(count, keys, is_pooled):
    assert places_with(count, **keys)[0].setup.is_pooled == is_pooled


@pytest.fixture
def earlier(tmp_path):
    priors = {
        "field_nets": "lognormal(0.5, 0.7)",
        "net_life": "lognormal(1.64, 0.43)",
        "reporting": "lognormal(0.35, 0.7)",
    }
    pool = pooled([pilot(np.log([0.2, 1.2, 0.7]), np.full(3, 0.1), priors)] * 10)
    files.save(pool, tmp_path)
    return str(tmp_path / "tables" / "pooled.csv")


def test_an_earlier_pool_gives_the_priors_but_yields_to_what_the_user_states(earlier):
    setup = places_with(5, priors_from=earlier)[0].setup
    priors = {name: parse_prior(setup.fit.priors[name], {}) for name in ("field_nets", "net_life", "reporting")}
    assert not setup.is_pooled and priors["field_nets"].b < 0.3
    assert (priors["field_nets"].a, priors["net_life"].a) == pytest.approx((0.2, 1.2), rel=0.05)
    assert 0.37 < priors["reporting"].a < 0.7

    own = places_with(1, priors_from=earlier, priors={"field_nets": "lognormal(1, 0.1)"}, place={"net_life": 2})[0]
    problem = own.setup.problem()
    assert (problem.assumption("field_nets"), problem.assumption("net_life")) == (Prior("lognormal", 1, 0.1), 2)


def test_a_place_that_was_in_the_earlier_pool_is_not_counted_twice(tmp_path):
    priors = {"field_nets": "lognormal(0.5, 0.7)", "reporting": "lognormal(0.35, 0.7)"}
    pilots = [pilot(np.log([effect, 0.4]), np.full(2, 0.1), priors) for effect in (0.05, 0.6, 0.7)]
    pool = pooled([each.model_copy(update={"location": f"P{number}"}) for number, each in enumerate(pilots)])
    files.save(pool, tmp_path)
    member, _, _, outsider = (
        parse_prior(place.setup.fit.priors["field_nets"], {})
        for place in places_with(4, priors_from=str(tmp_path / "tables" / "pooled.csv"))
    )
    in_the_pool = parse_prior(pool.places["p0"].priors["field_nets"], {})
    assert (member.a, member.b) == pytest.approx((in_the_pool.a, in_the_pool.b), rel=2e-3)
    assert member.a > 0.55 and outsider.a < 0.4


def test_what_cannot_be_pooled_is_refused_with_a_remedy(earlier, tmp_path):
    with pytest.raises(MalariafitError, match=r"two places.*--priors-from"):
        places_with(1, pool=True)
    with pytest.raises(MalariafitError, match="same data twice"):
        places_with(5, pool=True, priors_from=earlier)
    for text, fault in (
        ("", "no pooled quantity"),
        ("quantity,median\na,1\n", 'no column "unpooled_prior"'),
        ("quantity,unpooled_prior,pooled_prior\na,3,4\n", "row 2: .*not a prior"),
    ):
        (tmp_path / "other.csv").write_text(text)
        with pytest.raises(MalariafitError, match=fault):
            places_with(1, priors_from=str(tmp_path / "other.csv"))
