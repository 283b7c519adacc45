"""Small models on which an algorithm's own answer is wrong. Each gets the right one, or a refusal with its cause."""

import json

import numpy as np
import pytest
from conftest import FAULTS, SIS, command
from scipy.integrate import solve_ivp

import malariafit
from malariafit import MalariafitError


@pytest.fixture
def variant(written):
    def edited(name, *pairs):
        text = (FAULTS / f"{name}.yaml").read_text() if isinstance(name, str) else name.read_text()
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return written(text, "model.yaml")

    return edited


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("spray_immune", {}, (0.3**2 * 0.1 * 0.5 * 5100 / 1001 / (0.02005 * 0.1)) ** 0.5),
        ("spray_immune", {"u1": 0.3}, 0),
        ("larvae", {}, (0.3**2 * 0.2**2 * 8 * (1 - 0.225 / 3) / (0.02 * 0.1)) ** 0.5),
        ("larvae", {"A": 0, "Sv": 0}, (0.3**2 * 0.2**2 * 8 * (1 - 0.225 / 3) / (0.02 * 0.1)) ** 0.5),
        ("larvae", {"eggs": 0.1}, 0),
        ("wrong_period", {}, 2.90893),
        ("six_ages", {}, 3.80183),
    ],
)
def test_r0(name, values, expected):
    assert malariafit.r0(FAULTS / f"{name}.yaml", values).r0 == pytest.approx(expected, rel=2e-6)


def test_a_period_need_not_be_stated_but_one_that_the_rates_lack_is_refused(variant):
    assert malariafit.r0(variant("wrong_period", "reproduction: {period: 12}", "")).r0 == pytest.approx(
        2.90893, rel=1e-5
    )
    with pytest.raises(MalariafitError, match="do not repeat after 12 days"):
        malariafit.r0(variant("wrong_period", "cos(2*pi*t/365)", "tanh(t/365)"))


def test_sixteen_ages_have_an_r0_and_no_formula(variant):
    more = "".join(f"    b{n}: {{contacts: {1 + n / 10}, size: 500}}\n" for n in range(10))
    found = malariafit.r0(variant("six_ages", "compartments:", more + "compartments:"))
    contacts = 1 + np.append(np.arange(6), np.arange(10)) / 10
    sizes = np.append(1000 - 20 * np.arange(6), [500] * 10)
    assert found.r0 == pytest.approx(3 * (contacts**2 @ sizes) / (contacts @ sizes)) and found.formula is None


def test_r0_never_rises_as_mosquitoes_are_suppressed():
    numbers = malariafit.r0(FAULTS / "larvae.yaml", {"eggs": np.linspace(0.01, 1, 100)}).r0
    assert (np.diff(numbers) >= 0).all() and not numbers[:22].any() and numbers[23] > 0


@pytest.mark.parametrize("share", [0.2, 0.9])
def test_an_unmarked_infection_is_named_even_if_it_cannot_persist_alone(share):
    with pytest.raises(MalariafitError, match=r"the flow from S to A .* `new_infection: true`"):
        malariafit.r0(FAULTS / "unmarked_route.yaml", {"p": share})


def test_the_advice_on_a_liver_stage_leads_to_its_r0(variant):
    for model in (FAULTS / "liver_not_listed.yaml", variant("liver_not_listed", "reproduction:", "#")):
        with pytest.raises(MalariafitError, match="add L to `infected`"):
            malariafit.r0(model)
    assert malariafit.r0(variant("liver_not_listed", "[I] ", "[I, L]", "reproduction:", "#")).r0 == pytest.approx(18)


def test_a_negative_rate_of_infection_is_refused_and_no_default_range_reaches_it():
    for question in (malariafit.r0, malariafit.simulate):
        with pytest.raises(MalariafitError, match="rate of infection .*is negative"):
            question(FAULTS / "coverage.yaml", {"cover": 1.1})
    with pytest.raises(MalariafitError, match="narrower ranges"):
        malariafit.prcc(FAULTS / "coverage.yaml", ranges={"cover": (0.8, 1.2), "beta": (0.2, 0.4)})
    strongest = malariafit.prcc(FAULTS / "coverage.yaml")[0]
    assert (strongest.parameter, strongest.value) == ("cover", pytest.approx(-0.99, abs=0.01))


def test_more_eggs_raise_r0():
    strongest = malariafit.prcc(FAULTS / "larvae.yaml", ranges={"eggs": (0.05, 0.5), "a": (0.2, 0.4)})[0]
    assert (strongest.parameter, strongest.value) == ("eggs", pytest.approx(0.94, abs=0.015))


def test_the_type_reproduction_number_counts_every_route(variant):
    both = variant("spray_equilibria", "a * b * Sh * Iv / Nh", "(a * b * Iv + 0.05 * Ih) * Sh / Nh")
    through_mosquitoes, direct = 0.3**2 * 0.05 * 5.1 / (0.02005 * 0.1), 0.05 / 0.02005
    found = malariafit.r0(both)
    assert found.type_reproduction_number == pytest.approx(through_mosquitoes + direct)
    assert found.r0 == pytest.approx(direct / 2 + (direct**2 / 4 + through_mosquitoes) ** 0.5)
    printed = json.loads(command("malariafit", "r0", SIS, "--json").stdout)
    assert (printed["type_reproduction_number"], printed["r0_squared"]) == pytest.approx((3, 9))


def test_a_derived_parameter_follows_the_changes_at_which_r0_is_taken(variant):
    model = variant(
        SIS, "beta: 0.3", "heat: 1, beta: 0.3 * heat", "cases:", "reproduction: {also: {hot: {heat: 2}}}\ncases:"
    )
    assert malariafit.r0(model).others == {"hot": pytest.approx(6)}


def test_a_model_that_is_written_as_equations_keeps_its_people(variant):
    flows = "- {from: S, rate: beta * S * I / 1000}\n  - {name: infection, to: I, rate: beta * S * I / 1000,"
    model = variant("tally", "- {name: infection, from: S, to: I, rate: beta * S * I / (S + I),", flows)
    assert malariafit.r0(model).r0 == pytest.approx(3)


@pytest.mark.parametrize(
    ("name", "expected"), [("spray_equilibria", {"Ih": 806.896, "Iv": 2792.67}), ("tally", {"I": 2000 / 3})]
)
def test_the_one_endemic_state(name, expected):
    (endemic,) = malariafit.equilibria(FAULTS / f"{name}.yaml").endemic
    assert endemic.stable and {key: endemic.state[key] for key in expected} == pytest.approx(expected, rel=2e-6)


def test_mosquitoes_that_cannot_persist_are_absent_at_rest():
    (free,) = malariafit.equilibria(FAULTS / "larvae.yaml", {"eggs": 0.1}).states
    assert free.stable and free.state == {"S": pytest.approx(1000), "I": 0, "A": 0, "Sv": 0, "Iv": 0}


def test_each_of_two_strains_has_its_state_and_the_fitter_one_is_stable(variant):
    second = "  - {from: S, to: J, rate: 0.4 * S * J / 1000, new_infection: true}\n"
    second += "  - {from: J, to: S, rate: gamma * J}\ncases:"
    model = variant("tally", "C: 0", "C: 0, J: 0", "[I]", "[I, J]", "(S + I)", "1000", "cases:", second)
    found = [(each.state["I"], each.state["J"], each.stable) for each in malariafit.equilibria(model).endemic]
    assert found == [(pytest.approx(2000 / 3), 0, False), (0, pytest.approx(750), True)]


def test_the_optimal_control_of_a_late_outbreak_beats_every_constant_one():
    def constant(u):
        def rates(_, y):
            new = (1 - u) * 0.9 * y[0] * y[2] / 20000
            return [-new, new - 0.2 * y[1], 0.2 * y[1] - 0.25 * y[2], y[2] + 750 * u**2]

        return solve_ivp(rates, (0, 200), [19999.98, 0, 0.02, 0], rtol=1e-8, atol=1e-10).y[3, -1]

    found = malariafit.optimal_control(FAULTS / "late_outbreak.yaml")
    assert constant(0.6) == pytest.approx(55439, abs=1)
    assert found.converged and min(map(constant, np.linspace(0, 0.8, 41))) > found.J


def test_strategies_that_tie_are_a_tie(variant):
    model = variant(SIS, "controls:", "controls:\n  idle: {weight: 5}")
    standings = {name: standing for name, (_, standing) in malariafit.compare_strategies(model).items()}
    assert {name: each.status for name, each in standings.items()} == {
        "idle": "dominated",
        "u1": "frontier",
        "idle+u1": "tied",
    }
    assert standings["u1"].icer == standings["idle+u1"].icer


SHAPES = [
    "max(0, 1 - abs(t - 558) / 1.5)",
    "exp(-((t - 558) / 0.846)^2)",
    "max(0, 1 - (t^2 - 1116 * t + 558^2) / 1.27)",  # whose centre the solver cannot foresee
]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_short_round_is_not_stepped_over(variant, shape):
    model = variant("short_round", SHAPES[0], shape)
    infected = malariafit.simulate(model, horizon=3650, points=3651)["I"]
    assert 0.2 < infected[550:565].min() / infected[550] < 0.3
    assert malariafit.simulate(model, horizon=600, points=2)["I"][1] == pytest.approx(infected[600], rel=1e-5)


def test_optimal_control_sees_a_short_round(variant):
    problem = "controls: {u1: {weight: 1e12}}\nobjective: {burden: I, horizon: 3650}\ncases:"
    model = variant("short_round", "beta * S", "(1 - u1) * beta * S", "558) / 1.5", "558) / 0.5", "cases:", problem)
    run = malariafit.simulate(model, horizon=3000, points=30001)
    missing = np.trapezoid(10000 - run["I"], run["t"])
    assert pytest.approx(missing, rel=0.05) == 3650 * 10000 - malariafit.optimal_control(model).J0


def test_a_deep_trough_is_followed_to_the_next_wave():
    def in_logs(_, y):
        return [400 - y[0] * np.exp(y[1]) / 1e6 - y[0] / 2500, y[0] / 1e6 - 0.2 - 1 / 2500]

    expected = solve_ivp(in_logs, (0, 1250), [999999, 0], t_eval=np.linspace(0, 1250, 6), rtol=1e-11, atol=1e-11).y[1]
    found = malariafit.simulate(FAULTS / "deep_trough.yaml", horizon=1250, points=6)["I"]
    assert np.log(found) == pytest.approx(expected, abs=1e-4) and found[-1] == pytest.approx(28.4, abs=0.05)


def test_the_flow_that_empties_a_compartment_is_named_and_its_remedy_works(variant):
    with pytest.raises(MalariafitError, match="the flow from S to R at the rate doses empties S"):
        malariafit.simulate(FAULTS / "fixed_doses.yaml", horizon=100, points=2)
    mended = variant("fixed_doses", "rate: doses", 'rate: "min(doses, 10 * S)"')
    assert malariafit.simulate(mended, horizon=100)["S"][-1] == pytest.approx(0, abs=1e-6)


def test_yaml_takes_numbers_and_names_as_they_are_written(variant):
    assert malariafit.simulate(FAULTS / "leading_zero.yaml", horizon=1)["I"][0] == 10
    assert malariafit.r0(variant("leading_zero", "gamma", "on", "beta", "NO")).r0 == pytest.approx(3)
    with pytest.raises(MalariafitError, match='line 3.*"1:30" is not arithmetic'):
        malariafit.load_model(variant("leading_zero", "010", "1:30"))
