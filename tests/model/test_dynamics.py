import numpy as np
import pytest
from conftest import PAPERS, REFERENCE, SIS
from scipy.integrate import solve_ivp
from test_engine import scattered

import malariafit
from malariafit.arrays import selected
from malariafit.model.dynamics.balance import slopes
from malariafit.model.dynamics.floquet import Cycle
from malariafit.model.dynamics.formulas import r0_formula
from malariafit.model.dynamics.matrices import next_generation_radius
from malariafit.model.dynamics.reproduction import effective_r, mean_r0, next_generation, r0
from malariafit.model.model import evaluator, stacked

FIGURE_2 = {"sigma": 14, "beta2": 0.38, "Lam1": 6e5, "Lam2": 115630, "d1": 0.01, "d2": 0.008, "nu": 3, "rho": 0.075}
FIGURE_2 |= {"gamma": 0.05, "tau": 0.6, "c": 0.1, "u1": 0.31, "u2": 0.3002, "u3": 0.5, "u4": 0.2, "alpha": 4.8561}


@pytest.mark.parametrize("name", PAPERS)
def test_r0_indices_and_endemic_states_match_the_reference(name):
    model, known = malariafit.load_model(name), REFERENCE[name]
    at = known.get("at")
    assert malariafit.r0(model, at).r0 == pytest.approx(known["r0"], rel=1e-6)
    indices = malariafit.sensitivity_indices(model, at)
    assert {key: indices[key] for key in known["indices"]} == pytest.approx(known["indices"], abs=1e-6)
    endemic = malariafit.equilibria(model, at).endemic
    assert [each.state for each in endemic] == ([pytest.approx(known["endemic"], rel=1e-6)] if known["endemic"] else [])
    assert all(each.stable for each in endemic)


@pytest.mark.parametrize("name", [*PAPERS, "district"])
def test_r0_exceeds_one_exactly_when_infection_grows(name):
    model = malariafit.load_model(name)
    values = scattered(model, 30) | ({"amp": np.zeros(30)} if name == "seasonal" else {})
    lever = {"vector_bias": "beta1", "seasonal": "beta_vh", "climate": "beta0h", "immigration": "beta_vh"}.get(
        name, "beta_h"
    )
    values[lever] = values[lever] * (np.linspace(0.7, 1.3, 30) / mean_r0(model, values)) ** 2
    numbers, rest, infected = mean_r0(model, values), next_generation(model, values).rest.values, model.file.infected
    assert evaluator([r0_formula(model, values)])(values)[:, 0] == pytest.approx(numbers)
    rates = evaluator(model.rates[each] for each in infected)
    for member in range(30):
        here = selected(rest, [member] * 2 * len(infected)) | {"t": 0.0}
        jacobian = slopes(
            lambda points, here=here: rates(here | dict(zip(infected, points.T, strict=True))), np.zeros(len(infected))
        )
        assert (np.linalg.eigvals(jacobian).real.max() > 0) == (numbers[member] > 1)


def test_the_periodic_r0_of_a_one_step_model_is_its_mean(written):
    text = (
        SIS.read_text().replace("* beta *", "* beta * (1 + 0.9 * sin(2 * pi * t / 50)^2) *")
        + "reproduction: {period: 50}"
    )
    found = malariafit.r0(written(text, "model.yaml"))
    assert (found.r0, found.others["r0_mean_forcing"]) == pytest.approx((3 * 1.45, 3 * 1.45), rel=1e-5)


def test_the_periodic_r0_is_the_threshold_under_strong_forcing():
    model, times = malariafit.load_model("district"), np.linspace(0, 12, 25)
    table = 1 + 0.95 * np.cos(2 * np.pi * times / 12)
    values = model.values({"omega": 2.0})
    periodic = r0(model, values, Cycle(times, {"abundance": table[None]}))[0]
    assert periodic < 0.99 * mean_r0(model, values)[0]
    fixed = {name: column[0] for name, column in values.items()} | {"beta_h": values["beta_h"][0] / periodic**2}
    rates = evaluator(model.rates.values())

    def slope(time, state):
        return rates(
            fixed
            | dict(zip(model.compartments, state, strict=True))
            | {"abundance": np.interp(time % 12, times, table)}
        )

    infectious = solve_ivp(slope, (0, 36), [1e5, 0, 0, 1e-3, 0, 1e5, 0], t_eval=[24, 36], rtol=1e-8, atol=1e-14).y[3]
    assert infectious[1] / infectious[0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "changes", [{}, {"rho": 0.4, "r0_start": 2.5}, {"imports": 1e-4, "r0_start": 0.7}, {"imports": 1e-3}]
)
def test_the_district_model_starts_at_rest_with_the_r0_it_is_given(changes):
    model = malariafit.load_model("district")
    values = model.values(changes)
    assert np.abs(evaluator(model.rates.values())(values)).max() < 1e-9 * stacked(values, model.compartments).max()
    assert mean_r0(model, values) == pytest.approx(values["r0_start"])
    assert (effective_r(model, values)[0] == pytest.approx(1)) == ("imports" not in changes)


def test_the_backward_bifurcation_has_its_fold_and_both_branches():
    found = malariafit.bifurcation("vector_bias", FIGURE_2, "beta1")
    assert found.direction == "backward" and [fold.r0**2 for fold in found.folds] == pytest.approx([0.908226], abs=1e-6)
    free, lower, upper = malariafit.equilibria("vector_bias", FIGURE_2 | {"beta1": 0.04549473}).states
    assert (free.stable, lower.stable, upper.stable) == (True, False, True)
    assert (lower.state["Ih"], upper.state["Ih"]) == pytest.approx((36668.62, 109950.0), rel=1e-5)
    assert malariafit.bifurcation("vector_bias", FIGURE_2 | {"alpha": 2.9227}).direction == "forward"


def test_immigration_has_no_disease_free_state_and_says_why():
    found = malariafit.equilibria("immigration")
    assert not found.states and "no disease-free state" in found.notes[0] and "Eh" in found.notes[0]
    assert "theta = 0" in malariafit.r0("immigration").note
    with pytest.raises(malariafit.MalariafitError, match="theta=0"):
        malariafit.bifurcation("immigration")


def test_a_held_compartment_is_taken_where_the_user_puts_it():
    assert (
        malariafit.r0("climate", {"Temp": 28}).r0
        == pytest.approx(malariafit.r0("climate").others["r0_at_tmax"])
        == pytest.approx(40.64654)
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_next_generation_radius_is_that_of_the_whole_matrix_whatever_is_zero(seed):
    rng = np.random.default_rng(seed)
    f = rng.random((3, 2, 6, 6)) * (rng.random((6, 6)) < seed / 50)
    v = 6 * np.eye(6) - rng.random(f.shape)
    expected = np.abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max(axis=-1)
    v[0, 0] = 0
    expected[0, 0] = np.nan
    assert next_generation_radius(f, v) == pytest.approx(expected, nan_ok=True)
