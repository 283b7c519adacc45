import numpy as np
import pytest
import yaml

import malariafit
from malariafit import MalariafitError

MODEL = """\
name: two_ages
time_unit: day
strata:
  age:
    child: {contacts: 2, size: 300}
    adult: {contacts: 1, size: 700}
compartments:
  S: {initial: size - 1, by: [age]}
  I: {initial: 1, by: [age]}
infected: [I]
parameters: {beta: 0.2, gamma: 0.1}
inputs: {weather: 1, nets: {value: 1, from: mosquito_biting}}
definitions:
  force: weather * nets * beta * contacts * sum(contacts * I) / sum(contacts * size)
flows:
  - {name: infection, from: S, to: I, rate: force * S, new_infection: true}
  - {from: I, to: S, rate: gamma * I}
cases: [infection]
outputs: {share: I / size, children: "I[child]"}
"""


def test_a_stratified_model_has_the_r0_of_proportionate_mixing(written):
    contacts, sizes = np.array([2, 1]), np.array([300, 700])
    model = malariafit.load_model(written(MODEL, "model.yaml"))
    assert model.compartments == ["S_child", "S_adult", "I_child", "I_adult"]
    assert malariafit.r0(model).r0 == pytest.approx(2 * (contacts**2 @ sizes) / (contacts @ sizes))
    assert model.drivers == {"weather": "season", "nets": "mosquito_biting"}


def test_it_runs_as_the_same_model_written_out_by_hand(written):
    force = "0.2 * (2 * Ic + Ia) / 1300"
    by_hand = {
        "name": "by_hand",
        "time_unit": "day",
        "compartments": {"Ic": 1, "Ia": 1},
        "infected": ["Ic", "Ia"],
        "flows": [
            {"to": "Ic", "rate": f"2 * {force} * (300 - Ic) - 0.1 * Ic", "new_infection": True},
            {"to": "Ia", "rate": f"{force} * (700 - Ia) - 0.1 * Ia", "new_infection": True},
        ],
    }
    ours, theirs = (malariafit.simulate(written(text, "model.yaml")) for text in (MODEL, yaml.safe_dump(by_hand)))
    assert ours["children"] == pytest.approx(theirs["Ic"], rel=1e-6)
    assert 700 * ours["share_adult"] == pytest.approx(theirs["Ia"], rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("I[child]", "I[chld]", ["line 19", 'Did you mean "child"']),
        ("1, by: [age]}\ninfected", "1, by: [ages]}\ninfected", ["line 9", 'Did you mean "age"']),
        ("contacts: 1, ", "", ["line 6", '"contacts"']),
        ("gamma * I}", "gama * I}", ["line 17", 'Did you mean "gamma"']),
        ("cases:", "prevalence: I\ncases:", ["line 18", "differs by age", "sum()"]),
        ("initial: 1, by: [age]", "initial: size", ["line 9", "differs by age"]),
        ("sum(contacts * I)", "sum(contacts * I, sex)", ["line 14", 'no stratum "sex"']),
        ("mosquito_biting", "nets", ["line 12", "mosquito_biting"]),
    ],
)
def test_a_mistake_is_placed_at_its_own_line(written, old, new, expected):
    with pytest.raises(MalariafitError) as error:
        malariafit.load_model(written(MODEL.replace(old, new), "model.yaml"))
    assert all(part in str(error.value) for part in expected), error.value
