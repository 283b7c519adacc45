import numpy as np
import pytest
from conftest import SIS
from scipy import stats
from scipy.signal import lfilter

import malariafit
from malariafit.sensitivity.hypercube import latin_hypercube
from malariafit.sensitivity.prcc import prcc
from malariafit.sensitivity.priors import prior_sensitivity


def test_prcc_matches_the_closed_form_for_normal_variables():
    a, b, idle, noise = np.random.default_rng(0).standard_normal((4, 40000))
    found = {each.parameter: each for each in prcc({"a": np.exp(a), "b": b, "idle": idle}, (2 * a - b + noise) ** 3)}
    # Spearman's correlation of jointly normal variables is (6 / pi) asin(r / 2).
    with_a, with_b = 6 / np.pi * np.arcsin(np.array([2, -1]) / np.sqrt(6) / 2)
    assert found["a"].value == pytest.approx(with_a / np.sqrt(1 - with_b**2), abs=0.005)
    assert found["b"].value == pytest.approx(with_b / np.sqrt(1 - with_a**2), abs=0.01)
    assert found["idle"].lower < 0 < found["idle"].upper and not any(each.flag for each in found.values())


def test_collinear_and_non_monotone_inputs_are_flagged():
    a, jitter, bowl, plain = np.random.default_rng(0).standard_normal((4, 2000))
    found = prcc({"a": a, "twin": a + 0.1 * jitter, "bowl": bowl, "plain": plain}, a + bowl**2 + plain)
    assert {each.parameter: each.flag for each in found} == {
        "a": "collinear",
        "twin": "collinear",
        "bowl": "not monotone",
        "plain": "",
    }


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    assert sorted(latin_hypercube({"a": (0, 50)}, 50, np.random.default_rng(0))["a"].astype(int)) == list(range(50))


def test_prcc_of_r0_has_the_signs_of_its_formula():
    found = {
        each.parameter: each.value for each in malariafit.prcc(SIS, ranges={"beta": (0.2, 0.4), "gamma": (0.05, 0.2)})
    }
    assert found["beta"] > 0.9 and found["gamma"] < -0.9


def coverage(truth, trials):
    return np.mean([each.lower <= truth[each.parameter] <= each.upper for found in trials for each in found])


def test_prcc_intervals_hold_the_truth_for_the_drivers_of_a_smooth_function():
    """Ranks of a product have far from normal residuals, and Fisher's intervals hold the truth too seldom."""

    def trial(size, seed):
        cube = latin_hypercube(dict.fromkeys("abc", (0.8, 1.25)), size, np.random.default_rng(seed))
        return cube, np.sqrt(cube["a"] * cube["b"]) / cube["c"]

    cube, outcome = trial(300_000, 0)
    precision = np.linalg.inv(stats.spearmanr(np.column_stack([*cube.values(), outcome])).statistic)
    truth = dict(zip(cube, -precision[-1] / np.sqrt(np.diag(precision) * precision[-1, -1]), strict=False))
    assert 0.91 < coverage(truth, [prcc(*trial(500, seed)) for seed in range(1, 151)]) < 0.99


def test_prcc_intervals_allow_for_draws_that_follow_each_other():
    rng = np.random.default_rng(0)
    chains = lfilter([1], [1, -0.7], rng.standard_normal((150, 2, 1000)))
    truth = {"a": 6 / np.pi * np.arcsin(np.sqrt(0.5) / 2)}
    assert 0.89 < coverage(truth, [prcc({"a": a}, a + noise) for a, noise in chains]) < 0.995


def test_other_priors_are_found_reliably_where_the_posterior_is_just_the_prior():
    """With weights of infinite variance, the wider prior's upper end comes out low, and erratic."""
    samples = np.random.default_rng(0).standard_normal((100, 3000))
    lower, higher, wider = zip(*(prior_sensitivity({"a": z_scores}, z_scores) for z_scores in samples), strict=True)
    assert np.mean([(a.median, b.median) for a, b in zip(lower, higher, strict=True)], axis=0) == pytest.approx(
        [-1, 1], abs=0.02
    )
    ends = [each.upper for each in wider]
    assert np.mean(ends) == pytest.approx(1.25 * 1.96, rel=0.015) and np.std(ends) < 0.15
    assert min(each.effective_draws for each in wider) > 1500
