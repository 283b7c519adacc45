"""Ross-Macdonald, vivax and Erlang delays, against closed forms and published values."""

import numpy as np
import pytest
from conftest import monthly
from scipy import stats

import malariafit
from malariafit import MalariafitError
from malariafit.api.fit import place_for

# VivaxModelR's printed values, for the model of Champagne and others (2022).
TREATED = {"lambda": 0.008913383, "alpha": 0.17, "beta": 0.43, "rho": 0.18}
VIVAX = [({"lambda": 0.01}, 1.483914), ({"lambda": 0.013, "alpha": 0.2, "beta": 0.6}, 1.347749), (TREATED, 1.0266852)]
DELAY = """
name: delay
time_unit: day
compartments: {S: 1000, E: 0, I: 0}
infected: [E, I]
parameters: {beta: 0, sigma: 0.1, mu: 0, gamma: 0.05}
flows:
  - {from: S, to: E, rate: beta * S * I / 1000, new_infection: true}
  - {name: onset, from: E, to: I, rate: sigma * E, stages: 4}
  - {from: E, rate: mu * E}
  - {from: I, to: S, rate: gamma * I}
cases: [onset]
outputs: {waiting: E}
"""


@pytest.mark.parametrize(("values", "printed"), VIVAX)
def test_vivax_has_the_published_reproduction_numbers(values, printed):
    assert malariafit.r0("vivax", values).r0 == pytest.approx(printed, abs=1e-6)


def test_vivax_has_the_published_endemic_state():
    (state,) = malariafit.equilibria("vivax", TREATED).endemic
    assert state.stable and state.state["IL"] + state.state["I0"] == pytest.approx(0.01743379, abs=1e-7)
    assert malariafit.simulate("vivax", TREATED, 2e5)["reported_per_1000"][-1] == pytest.approx(23, abs=0.02)


def test_the_vivax_recipe_starts_at_rest_and_radical_cure_leaves_transmission_alone():
    scenario = {"cure": [{"parameter": "beta", "date": "2020-01-01", "to": 0.9}]}
    setup = place_for(monthly([100] * 24), {}, {"recipe": "vivax", "species": "vivax", "scenarios": scenario}).setup
    problem = setup.problem()
    z_scores = np.random.default_rng(0).standard_normal((20, len(problem.names)))
    z_scores[:, [name in problem.forcing.names for name in problem.names]] = 0
    daily = problem.evaluate(problem.points_from(z_scores)).expected / np.diff(setup.series.edges)
    assert daily == pytest.approx(np.tile(daily[:, :1], 24), rel=1e-4)
    assert problem.model.following(["beta"]) == []


def test_ross_macdonald_has_its_closed_forms():
    m, a, b, c, r, g, n = 3, 0.25, 0.4, 0.2, 0.01, 0.12, 11
    values = {"m": m, "a": a, "b": b, "c": c, "r": r, "g": g, "n": n}
    macdonald = m * a**2 * b * c * np.exp(-g * n) / (r * g)
    assert malariafit.r0("ross_macdonald", values).r0_squared == pytest.approx(macdonald)
    (state,) = malariafit.equilibria("ross_macdonald", values).endemic
    assert state.state["X"] == pytest.approx((macdonald - 1) / (macdonald + a * c / g))


def test_a_delay_in_stages_is_erlang(written):
    path = written(DELAY, "delay.yaml")
    course = malariafit.simulate(path, {"E_1": 100}, 40)
    assert course["cumulative_cases"] == pytest.approx(100 * stats.erlang.cdf(course["t"], 4, scale=10 / 4), abs=1e-5)
    assert course["waiting"] == pytest.approx(100 - course["cumulative_cases"], abs=1e-5)
    survives = (0.4 / (0.4 + 0.02)) ** 4
    assert malariafit.r0(path, {"beta": 0.2, "mu": 0.02}).r0 == pytest.approx(0.2 / 0.05 * survives)


def test_a_delay_needs_a_rate_for_each_person(written):
    with pytest.raises(MalariafitError, match="line 10.*must be a rate times E"):
        malariafit.load_model(written(DELAY.replace("mu * E", "mu * sqrt(E)"), "delay.yaml"))


def test_a_delay_that_can_end_in_two_ways_must_say_so(written):
    branching = DELAY.replace("{from: E, rate: mu * E}", "{from: E, to: S, rate: 3 * sigma * E}")
    with pytest.raises(MalariafitError, match="give it `stages: 4` too"):
        malariafit.load_model(written(branching, "delay.yaml"))
    mended = written(branching.replace("3 * sigma * E", "3 * sigma * E, stages: 4"), "delay.yaml")
    assert malariafit.r0(mended, {"beta": 0.2}).r0 == pytest.approx(0.2 / 0.05 / 4)
