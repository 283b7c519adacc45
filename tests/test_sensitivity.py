import numpy as np
import pytest
from conftest import SIS

import malariafit
from malariafit.sensitivity.prcc import latin_hypercube, prcc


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
