import numpy as np
import pytest
import sympy as sp
from conftest import PAPERS
from scipy.integrate import solve_ivp

from malariafit import load_model
from malariafit.arrays import selected
from malariafit.model.dynamics.simulation import Accuracy, solve, values_with
from malariafit.model.engine.adjoint import Adjoint
from malariafit.model.engine.solver import Solver
from malariafit.model.engine.system import System
from malariafit.model.model import evaluator

t, x, y, k, g, u = sp.symbols("t x y k g u", real=True)


def scattered(model, count, seed=0):
    rng, base = np.random.default_rng(seed), model.values()
    names = [name for name in model.active_parameters if name not in ("T0", "Tmax")]
    return model.values({n: np.minimum(base[n] * rng.lognormal(0, 0.4, count), model.bounds(n)[1]) for n in names})


def by_scipy(model, values, times):
    rates, fixed = evaluator(model.rates.values()), {name: column[0] for name, column in values.items()}
    start = [fixed[name] for name in model.compartments]

    def slope(time, state):
        return rates(fixed | dict(zip(model.compartments, state, strict=True)) | {"t": time})

    return solve_ivp(slope, times[[0, -1]], start, "LSODA", times, rtol=1e-10, atol=1e-9).y.T


@pytest.mark.parametrize("name", [*PAPERS, "district"])
def test_the_engine_agrees_with_scipy_and_keeps_compartments_positive(name):
    model = load_model(name)
    values, times = scattered(model, 19), np.linspace(0, model.file.objective.horizon, 13)
    ours = solve(model, values, times, accuracy=Accuracy(1e-8)).states[:, :, :-1]
    assert ours.min() > -1e-9 * ours.max()
    for member in (0, 9, 18):
        assert ours[member] == pytest.approx(by_scipy(model, selected(values, [member]), times), rel=1e-5, abs=1e-5)


def test_stiff_members_take_implicit_steps_and_are_still_right(monkeypatch):
    monkeypatch.delattr(Solver, "_lsoda")
    model, times = load_model("two_latency"), np.arange(58.0)
    values = model.values({"mu_v": [2, 1e5, 3], "alpha_s": [0.1, 0.1, 3e4]})
    solution = solve(model, values, times)
    assert (solution.stiff, solution.failed) == (2, 0)
    for member in range(3):
        assert solution.states[member, :, :-1] == pytest.approx(
            by_scipy(model, selected(values, [member]), times), rel=1e-4, abs=1e-3
        )


def test_implicit_steps_follow_inputs_and_time_to_a_closed_form(monkeypatch):
    """x' = -k (x - sin t - g) + cos t + g', with g linear, is solved by sin t + g however stiff it is."""
    monkeypatch.delattr(Solver, "_lsoda")
    times, system = np.arange(5.0), System(t, (x,), (-k * (x - sp.sin(t) - g) + sp.cos(t) + 2,), (k,), (g,))
    inputs = np.tile(1 + 2 * times, (3, 1, 1))
    solution = Solver(system).solve(np.ones((3, 1)), np.array([[1e5], [1e7], [1e9]]), times, inputs)
    assert solution.stiff == 3
    assert solution.states[..., 0] == pytest.approx(np.sin(times) + inputs[:, 0], rel=1e-5)


def test_rough_rates_are_as_good_as_the_tolerance_of_a_fit():
    model, times = load_model("programme"), np.linspace(0, 5, 121)
    values = model.values({"eir0": [0.05, 5, 300], "imported": [0.5, 0.01, 0], "abundance": [0.3, 2, 0.5]})
    single_precision, exact = (
        solve(model, values, times, accuracy=Accuracy(3e-4), single_precision=each).states for each in (True, False)
    )
    assert not np.array_equal(single_precision, exact) and single_precision == pytest.approx(exact, rel=1e-5)
    for member in range(3):
        assert single_precision[member, :, :-1] == pytest.approx(
            by_scipy(model, selected(values, [member]), times), rel=1e-3
        )


def test_a_rough_total_keeps_a_quiet_period_after_busy_ones():
    times, solver = 2000 + np.arange(5) / 52, Solver(System(t, (x,), (k * g,), (k,), (g,)))
    inputs = np.array([[[1e9, 1e9, 1, 1, 1]]])
    totals = solver.solve(np.zeros((1, 1)), np.full((1, 1), 52.0), times, inputs, 3e-4, single_precision=True).states[
        0, :, 0
    ]
    assert np.diff(totals) == pytest.approx([1e9, 5e8, 1, 1], rel=1e-5)


def test_a_result_does_not_depend_on_its_neighbours():
    model, times = load_model("vector_bias"), np.arange(6.0)
    values = scattered(model, 21)
    assert np.array_equal(solve(model, values, times).states[13], solve(model, selected(values, [13]), times).states[0])


@pytest.mark.parametrize("name", ["two_latency", "seasonal", "district"])
def test_people_are_conserved(name):
    model = load_model(name)
    values = model.values({"omega": np.geomspace(0.01, 1, 9), "q": np.geomspace(1, 0.001, 9)})
    people = [model.compartments.index(each) for each in ("Sh", "Es", "El", "Ih", "Rh")]
    totals = solve(model, values, np.linspace(0, 100, 5)).states[:, :, people].sum(axis=2)
    assert totals == pytest.approx(np.full(totals.shape, values["Nh"][0]), rel=1e-10)


def test_a_blow_up_is_counted_and_spares_the_others():
    solution = Solver(System(t, (x,), (k * x**2,), (k,))).solve(
        np.ones((3, 1)), np.array([[0.1], [5], [np.nan]]), np.arange(3.0)
    )
    assert solution.failed == 2 and np.isnan(solution.states[1:]).all()
    assert solution.states[0, -1, 0] == pytest.approx(1.25, rel=1e-5)


@pytest.mark.parametrize("single_precision", [False, True])
def test_inputs_are_interpolated_and_every_function_compiles(single_precision):
    """The state `u` is the time too, but in the precision of the rates."""
    smooth = sp.tanh(u) + sp.sin(t) * sp.exp(-u) + sp.cos(u) + sp.log(1 + u) + (1 + u) ** 1.5 + sp.sqrt(1 + u)
    rate = smooth + sp.Abs(u - 1) + sp.Max(u, 1) + sp.Min(t, u, 1)
    solver, inputs = Solver(System(t, (x, y, u), (g, rate, sp.S.One), (), (g,))), np.array([[[0.0, 2, 6]]])
    start = np.array([[1.0, 1, 0]])
    solution = solver.solve(start, np.empty((1, 0)), np.arange(3.0), inputs, 1e-7, single_precision=single_precision)
    integral = sum(float(sp.Integral(rate.subs(u, t), (t, low, low + 1)).evalf()) for low in (0, 1))
    assert solution.states[0, -1] == pytest.approx([6, 1 + integral, 2]) and not solution.stiff


@pytest.mark.parametrize("is_wide", [False, True])
def test_division_is_right_on_either_kind_of_processor_and_beyond_single_precision(monkeypatch, is_wide):
    """x' = k / x is solved by the root of x0^2 + 2 k t."""
    monkeypatch.setattr("malariafit.model.engine.lanes._has_wide_registers", lambda: is_wide)
    start = np.array([[1e-50], [0.3], [7e8], [1e50]])
    solution = Solver(System(t, (x,), (k / x,), (k,))).solve(start, 4 * start**2, np.arange(2.0), rtol=1e-10)
    assert solution.states[:, -1] / start == pytest.approx(3, rel=1e-8)


def test_wrong_shapes_never_reach_the_kernel():
    with pytest.raises(ValueError, match="expected shapes"):
        Solver(System(t, (x,), (k * x,), (k,))).solve(np.ones((3, 1)), np.ones((2, 1)), np.arange(3.0))


def test_the_kernel_is_vectorised():
    assembly = Solver(System(t, (x,), (k * x,), (k,))).kernel((0,)).assembly()
    assert sum(assembly.count(packed) for packed in ("mulpd", ".2d")) > 10 * assembly.count("mulsd")


def test_the_adjoint_handles_inputs_time_and_kinks():
    rng = np.random.default_rng(1)
    adjoint = Adjoint(System(t, (x, y), (g * sp.cos(t) - u * sp.Max(x, 0.5), sp.Abs(x - k) * u**2), (k,), (g,), (u,)))
    fixed, controls = (np.ones((11, 2)), rng.random((11, 1)), rng.random((11, 1, 4))), rng.random((11, 5, 1))
    direction = 1e-7 * rng.standard_normal(controls.shape)
    gradient = adjoint.run(*fixed, controls, 2.0, 3, [1, 0])[1]
    above, below = (adjoint.run(*fixed, controls + sign * direction, 2.0, 3, [])[0][:, -1, ::-1] for sign in (1, -1))
    assert (gradient * direction[:, None]).sum(axis=(2, 3)) == pytest.approx((above - below) / 2, rel=1e-5, abs=1e-14)


@pytest.mark.parametrize("name", [*PAPERS, "district", "programme"])
def test_compiled_values_are_those_of_numpy(name):
    model, rng = load_model(name), np.random.default_rng(0)
    usual = model.values()
    changes = {each: usual[each] * rng.uniform(0.9, 1, 11) for each in [*model.parameters][::3]}
    ours, theirs = values_with(model, changes), model.values(changes)
    assert ours.keys() == theirs.keys()
    assert all(ours[each] == pytest.approx(theirs[each], rel=1e-10) for each in theirs)
