from dataclasses import replace

import casadi
import numpy as np
import pytest
from conftest import PAPERS, REFERENCE, SIS

import malariafit
from malariafit.analysis.control import economics, sweep
from malariafit.analysis.control.problem import BURDEN, control_problem
from malariafit.analysis.control.settings import strategies
from malariafit.analysis.control.sweep import optimise, outcome_of
from malariafit.analysis.control.tradeoff import tradeoff

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", PAPERS)
def test_every_published_strategy_matches_the_reference(name):
    model = malariafit.load_model(name)
    for key, known in REFERENCE[name]["strategies"].items():
        found = malariafit.optimal_control(
            model, {"Nv": 10000} if name == "two_latency" else {}, strategies(model)[key]
        )
        assert found.converged
        assert pytest.approx([known["J"], REFERENCE[name]["J0"]], rel=2e-5) == [found.J, found.J0]
        assert (found.cost, found.cases_averted) == pytest.approx((known["cost"], known["cases_averted"]), rel=2e-3)


@pytest.mark.parametrize("name", PAPERS)
def test_the_adjoint_gradient_matches_finite_differences(name):
    model, rng = malariafit.load_model(name), np.random.default_rng(0)
    problem = control_problem(model, model.values())
    controls, direction = rng.random((2, 1, 20, len(model.controls))) * problem.limits
    gradient = problem.run(controls, 40, [BURDEN])[1]
    above, below = (problem.run(controls + step * direction, 40)[0].path[0, -1, BURDEN] for step in (1e-5, -1e-5))
    assert (gradient * direction).sum() == pytest.approx((above - below) / 2e-5, rel=1e-6)


def test_the_sweep_agrees_with_casadi_on_a_problem_of_its_own():
    opti, pieces, h = casadi.Opti(), 200, 0.5
    infected, u = opti.variable(pieces + 1), opti.variable(pieces)

    def slope(i):
        return (1 - u) * 0.3 * (1000 - i) * i / 1000 - 0.1 * i

    a = infected[:-1]
    b = a + h / 2 * slope(a)
    c = a + h / 2 * slope(b)
    d = a + h * slope(c)
    opti.subject_to(
        [
            infected[0] == 10,
            infected[1:] == a + h / 6 * (slope(a) + 2 * slope(b) + 2 * slope(c) + slope(d)),
            opti.bounded(0, u, 0.9),
        ]
    )
    opti.minimize(casadi.sum1(h / 6 * (a + 2 * b + 2 * c + d) + h * 25 * u**2))
    opti.set_initial(u, 0.7)
    opti.set_initial(infected, 10)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    theirs, ours = opti.solve(), malariafit.optimal_control(SIS)
    assert ours.converged and pytest.approx(theirs.value(opti.f), rel=1e-4) == ours.J
    assert ours.controls["u1"].reshape(pieces, -1).mean(axis=1) == pytest.approx(theirs.value(u), abs=0.01)


@pytest.fixture(scope="module")
def uncertain():
    model = malariafit.load_model(SIS)
    return control_problem(model, model.values({"beta": np.random.default_rng(0).lognormal(np.log(0.25), 0.3, 25)}))


def test_the_shared_schedule_lies_between_perfect_information_and_the_median_schedule(uncertain):
    shared, perfect = optimise(uncertain, 20, shared=True), optimise(uncertain, 20)
    median = replace(uncertain, values=uncertain.model.values({"beta": np.median(uncertain.values["beta"])}))
    for_median = outcome_of(uncertain, optimise(median, 20).outcome.controls)
    assert shared.converged.all() and perfect.converged.all()
    assert (perfect.outcome.J <= shared.outcome.J * (1 + 1e-5)).all()
    assert perfect.outcome.J.mean() < shared.outcome.J.mean() < for_median.outcome.J.mean()


def test_with_one_draw_the_shared_schedule_is_the_ordinary_optimum(uncertain):
    ordinary = optimise(uncertain.of_draws([3]), 20).outcome
    for copies in (1, 5):
        shared = optimise(uncertain.of_draws([3] * copies), 20, shared=True).outcome
        assert shared.controls[0] == pytest.approx(ordinary.controls[0], abs=1e-4)


@pytest.mark.parametrize("shared", [True, False])
def test_a_budget_is_kept_and_spent_well(uncertain, shared):
    priced = replace(uncertain, prices={"u1": 2.0})
    free = optimise(priced, 20, shared).outcome
    assert free.money == pytest.approx(2 * 1000 * free.controls.mean(axis=(1, 2)) * 100 / 365.25)
    budget = 0.6 * free.money.min()
    kept = optimise(replace(priced, budget=budget), 20, shared)
    assert kept.converged.all() and (kept.outcome.money <= budget).all() and kept.outcome.money.min() > 0.99 * budget
    scaled_down = outcome_of(priced, free.controls * (budget / free.money)[:, None, None]).outcome
    assert free.J.mean() < kept.outcome.J.mean() < scaled_down.J.mean()
    assert pytest.approx(free.J, rel=1e-4) == optimise(replace(priced, budget=1e9), 20, shared).outcome.J


def test_a_sweep_that_is_cut_short_says_so(uncertain, monkeypatch):
    monkeypatch.setattr(sweep, "MOST_SWEEPS", 2)
    assert not optimise(uncertain, 20).converged.any()


def test_a_stiff_draw_takes_more_steps_than_the_others_and_is_as_accurate():
    model, betas = malariafit.load_model(SIS), np.array([0.25, 0.3, 100.0])
    found = outcome_of(control_problem(model, model.values({"beta": betas})), np.full((10, 1), 0.5))
    assert found.converged.all() and found.substeps[2] >= 16 * found.substeps[:2].max()
    # The integral of logistic growth.
    rate = betas / 2 - 0.1
    crowding = 10 * (betas / 2 / 1000) / rate
    burden = 1000 / (betas / 2) * np.logaddexp(np.log(1 - crowding), np.log(crowding) + 100 * rate)
    assert found.outcome.path[:, -1, BURDEN] == pytest.approx(burden, rel=1e-5)


def test_the_tradeoff_runs_from_full_control_to_none_and_knows_where_the_limit_is_left(uncertain):
    capped = replace(uncertain, limits=np.array([0.3]))
    swept = tradeoff(capped, capped, 10)
    coverage = np.array([point.schedule.mean() for point in swept.points])
    assert coverage[0] == pytest.approx(0.3) and coverage[-1] < 0.01 and (np.diff(coverage) <= 1e-6).all()
    assert all(point.on_fresh_draws.converged.all() for point in swept.points)
    below, above = (
        optimise(replace(capped, weights=capped.weights * swept.at_limit_until * factor), 10, True).outcome.controls
        for factor in (0.95, 1.1)
    )
    assert below.min() == pytest.approx(0.3) and above.min() < 0.295


def test_the_frontier_by_hand():
    standings = economics.frontier(np.array([10, 12, 20, 15, 25, -1.0]), np.array([10, 20, 30, 40, 80, 1.0]))
    assert [s.status for s in standings] == [
        "frontier",
        "extended dominance",
        "frontier",
        "dominated",
        "frontier",
        "dominated",
    ]
    assert [s.icer for s in standings] == [1, None, 2, None, 10, None]
    assert (standings[2].acer, standings[5].acer) == (1.5, None)


def test_acceptability_and_the_value_of_information_by_hand():
    benefit = economics.net_benefit(np.array([[1, 2], [2, 8], [3, 3], [0, 1.0]]), np.tile([2.0, 5.0], (4, 1)), 2)
    assert benefit.tolist() == [[0, 0, -1], [0, 2, 11], [0, 4, 1], [0, -2, -3]]
    assert economics.acceptability(benefit).tolist() == [0.5, 0.25, 0.25]
    assert economics.value_of_information(benefit) == 15 / 4 - 2


def test_only_the_parameter_that_decides_has_value():
    rng = np.random.default_rng(0)
    decisive, idle = rng.uniform(-1, 1, (2, 5000))
    found = economics.value_of_each(
        np.column_stack([0 * decisive, decisive]), {"decisive": decisive, "idle": idle}, rng
    )
    assert found.values == {"decisive": pytest.approx(0.25, abs=0.01), "idle": 0}


def test_at_a_close_call_noise_is_seldom_taken_for_value():
    """Knowing a standard normal that adds to the net benefit of an even choice is worth 1 / sqrt(2 pi)."""
    rng, values, false_findings = np.random.default_rng(1), [], 0
    for _ in range(40):
        real, unseen, *idle = rng.standard_normal((9, 400))
        gain = real + unseen - np.mean(real + unseen)
        found = economics.value_of_each(np.column_stack([0 * gain, gain]), {"real": real, **dict(enumerate(idle))}, rng)
        values.append(found.values.pop("real"))
        false_findings += any(found.values.values())
    assert np.mean(values) == pytest.approx(1 / np.sqrt(2 * np.pi), rel=0.05)
    assert false_findings <= 5
