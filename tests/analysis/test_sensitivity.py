import io
import json

import numpy as np
import pandas as pd
import pytest
from conftest import SIS, command
from scipy import stats
from scipy.signal import lfilter

import malariafit
from malariafit.analysis.r0 import prior_sensitivity
from malariafit.analysis.sensitivity.ranges import latin_hypercube
from malariafit.analysis.sensitivity.rank_correlation import prcc
from malariafit.model.dynamics.endemic import endemic_state

pytestmark = pytest.mark.slow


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


ISHIGAMI = """
name: ishigami
time_unit: day
compartments: {S: 990, I: 10}
infected: [I]
parameters: {x: 0, y: 0, z: 0, bites: 0.6, chance: 0.5, beta: bites * chance}
flows:
  - {from: S, to: I, rate: beta * S * I / 1000, new_infection: true}
  - {from: I, to: S, rate: 0.1 * I}
outputs: {f: sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x)}
"""


def test_sobol_indices_of_r0_match_the_closed_form():
    """R0 is beta over gamma, a product of independent factors."""
    means, squares = np.array([0.3, np.log(10) / 0.18]), np.array([0.09 + 0.4**2 / 12, (1 / 0.02 - 1 / 0.2) / 0.18])
    first = (squares - means**2) * means[::-1] ** 2 / (squares.prod() - means.prod() ** 2)
    arguments = "sobol", SIS, "--range", "beta=0.1:0.5", "--range", "gamma=0.02:0.2", "--json"
    found = json.loads(command("malariafit", *arguments).stdout)
    assert list(found["first"].values()) == pytest.approx(first, abs=0.01)
    assert list(found["total"].values()) == pytest.approx(1 - first[::-1], abs=0.01)
    assert all(low < true < high for true, (low, high) in zip(first, found["first_interval"].values(), strict=True))


def test_sobol_indices_of_an_output_match_ishigamis(written):
    found = malariafit.sobol(written(ISHIGAMI, "m.yaml"), ranges=dict.fromkeys("xyz", (-np.pi, np.pi)), output="f")
    assert list(found.first.values()) == pytest.approx([0.3139, 0.4424, 0], abs=0.01)
    assert list(found.total.values()) == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.01)


def test_the_endemic_state_is_the_closed_form_on_both_sides_of_the_threshold(written):
    ranges = {"bites": (0.1, 0.9), "chance": (0.2, 0.9)}
    grid = malariafit.contour(written(ISHIGAMI, "m.yaml"), ranges=ranges, points=9, output="I")
    assert grid["I"] == pytest.approx(1000 * np.maximum(1 - 0.1 / (grid["bites"] * grid["chance"]), 0), abs=1e-3)


def test_local_indices_and_prcc_of_an_endemic_state():
    """I = N (1 - gamma / beta)."""
    assert malariafit.sensitivity_indices(SIS, output="I") == pytest.approx({"beta": 0.5, "gamma": -0.5}, abs=1e-4)
    found = {each.parameter: each.value for each in malariafit.prcc(SIS, output="S")}
    assert found["beta"] < -0.9 and found["gamma"] > 0.9
    with pytest.raises(malariafit.MalariafitError, match="settles at 0"):
        malariafit.sensitivity_indices(SIS, {"beta": 0.05}, "I")
    with pytest.raises(malariafit.MalariafitError, match="starts with some infection"):
        malariafit.sobol(SIS, {"I": 0}, samples=64, output="S")


@pytest.mark.parametrize("name", ["vector_bias", "climate", "district", "vivax", "programme"])
def test_the_batched_endemic_state_is_the_root_that_the_search_finds(name):
    model = malariafit.load_model(name)
    state = endemic_state(model, model.values())
    (stable,) = (each for each in malariafit.equilibria(model).states if each.stable)
    assert {name: state[name][0] for name in stable.state} == pytest.approx(stable.state, rel=1e-5, abs=1e-9)


def test_r0_takes_arrays_that_broadcast():
    beta, gamma = np.array([[0.1], [0.2], [0.4]]), np.array([0.1, 0.05, 0.0])
    found = malariafit.r0(SIS, {"beta": beta, "gamma": gamma})
    assert found.r0[:, :2] == pytest.approx(beta / gamma[:2]) and np.isnan(found.r0[:, 2]).all()
    assert isinstance(malariafit.r0(SIS, {"beta": np.float64(0.2)}).r0, float)
    warm = [malariafit.r0("climate", {"Temp": each}).r0 for each in (20, 25)]
    assert malariafit.r0("climate", {"Temp": [20, 25]}).r0 == pytest.approx(warm) and warm[0] != warm[1]
    with pytest.raises(malariafit.MalariafitError, match="broadcast"):
        malariafit.r0(SIS, {"beta": [1, 2], "gamma": [1, 2, 3]})
    with pytest.raises(malariafit.MalariafitError, match="only `r0` takes arrays"):
        malariafit.equilibria(SIS, {"beta": [1, 2]})


def test_a_contour_is_printed_and_drawn(tmp_path):
    ranges = "--range", "beta=0.05:0.4", "--range", "gamma=0.05:0.2"
    done = command("malariafit", "contour", SIS, *ranges, "--points", 5, "--plot", tmp_path / "r0.png")
    table = pd.read_csv(io.StringIO(done.stdout))
    assert len(table) == 25 and table.r0.values == pytest.approx(table.beta / table.gamma)
    assert (tmp_path / "r0.png").exists() and (tmp_path / "r0.pdf").exists()
