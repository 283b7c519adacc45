import numpy as np
import pytest
from conftest import SIS
from hypothesis import given
from hypothesis import strategies as st

import malariafit
from malariafit import MalariafitError
from malariafit.model.expressions import parse, symbol


def test_the_minimal_form_gets_every_analysis_and_they_match_closed_forms():
    assert malariafit.r0(SIS).r0 == pytest.approx(3)
    assert malariafit.r0(SIS).formula == "beta/gamma"
    assert malariafit.r0(SIS, {"u1": 0.5}).r0 == pytest.approx(1.5)
    free, endemic = malariafit.equilibria(SIS).states
    assert (free.state, free.stable) == ({"S": 1000, "I": 0}, False)
    assert endemic.stable and endemic.state["I"] == pytest.approx(2000 / 3)
    run = malariafit.simulate(SIS)
    assert run["I"] == pytest.approx(2000 / 3 / (1 + (200 / 3 - 1) * np.exp(-0.2 * run["t"])), rel=1e-7)
    assert malariafit.bifurcation(SIS).threshold == pytest.approx(0.1)
    assert malariafit.sensitivity_indices(SIS) == pytest.approx({"beta": 1, "gamma": -1})


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("gamma * I}", "gama * I}", ["line 9", 'Did you mean "gamma"']),
        ("to: S,", "to: Sus,", ["line 9", 'no compartment "Sus"', '"S"']),
        ("{N: S + I}", "{N: M + I, M: N - I}", ["line 6", "circular"]),
        ("gamma * I}", "\"__import__('os').getcwd()\"}", ["line 9", "not arithmetic"]),
        ("gamma * I}", "I.real}", ["line 9", "not arithmetic"]),
        ("gamma * I}", "expp(I)}", ["line 9", 'Did you mean "exp"']),
        ("gamma * I}", "9^9^9 * I}", ["line 9", "power"]),
        ("1/10", "1/0", ["line 5", "finite"]),
        ("infected:", "infectd:", ["line 4", 'Did you mean "infected"']),
        ("weight:", "wieght:", ["line 12", 'Did you mean "weight"']),
        ("S: 990", "S: 1000 - I", ["line 3", "changes over time"]),
        ("beta: 0.3", "beta: 0.3, beta: 1", ["line 5", "twice"]),
        ("beta: 0.3", "beta: 0.3, S: 1", ["line 5", "already in compartments"]),
        ("[infection]", "[infections]", ["line 10", 'Did you mean "infection"']),
        ("[I]", "[I", ["line", "not valid YAML"]),
    ],
)
def test_a_wrong_model_is_refused_with_its_line_and_a_mend(written, old, new, expected):
    with pytest.raises(MalariafitError) as error:
        malariafit.load_model(written(SIS.read_text().replace(old, new), "model.yaml"))
    assert all(part in str(error.value) for part in ["model.yaml", *expected]), error.value


def test_names_that_python_or_sympy_claim_are_ordinary(written):
    text = SIS.read_text().replace("beta", "lambda").replace("gamma", "E").replace("1/10", "1e-1")
    assert malariafit.r0(written(text, "model.yaml")).r0 == pytest.approx(3)


def test_logistic_mosquitoes_rest_at_their_capacity(written):
    model = """
name: logistic
time_unit: day
compartments: {S: 999, I: 1, M: 10, Z: 0}
infected: [I, Z]
parameters: {a: 0.2, b: 0.1, g: 0.05, r: 0.5, K: 4000, d: 0.1}
flows:
  - {from: S, to: I, rate: a * S * Z / (S + I), new_infection: true}
  - {from: I, to: S, rate: g * I}
  - {to: M, rate: r * (M + Z) * (1 - (M + Z) / K)}
  - {from: M, to: Z, rate: b * M * I / (S + I), new_infection: true}
  - {from: M, rate: d * M}
  - {from: Z, rate: d * Z}
"""
    path = written(model, "model.yaml")
    assert malariafit.r0(path).r0_squared == pytest.approx(0.2 * 0.1 * 3.2 / (0.05 * 0.1))
    (endemic,) = malariafit.equilibria(path).endemic
    late = malariafit.simulate(path, horizon=5000)
    assert endemic.state == pytest.approx({name: late[name][-1] for name in endemic.state}, rel=1e-6)


@pytest.mark.parametrize(
    "flows",
    [
        "  - {from: S, to: R, rate: u1 * S}\n",
        "  - {to: S, rate: 0.01 * N}\n  - {from: S, rate: 0.01 * S}\n  - {from: R, rate: 0.01 * R}\n",
        "  - {to: S, rate: 0.02 * N}\n  - {from: S, rate: 0.01 * S}\n  - {from: R, rate: 0.01 * R}\n",
    ],
)
def test_r0_where_the_equations_leave_the_disease_free_state_open(written, flows):
    text = SIS.read_text().replace("I: 10}", "I: 10, R: 0}").replace("S + I", "S + I + R").replace("to: S,", "to: R,")
    assert malariafit.r0(written(text.replace("cases:", flows + "cases:"), "model.yaml")).r0 == pytest.approx(3)


def test_ross_macdonald_in_proportions(written):
    model = """
name: ross
time_unit: day
compartments: {x: 0.01, y: 0.01}
infected: [x, y]
parameters: {a: 0.3, b: 0.2, r: 0.02, g: 0.1}
flows:
  - {to: x, rate: a * y * (1 - x), new_infection: true}
  - {to: y, rate: b * x * (1 - y), new_infection: true}
  - {from: x, rate: r * x}
  - {from: y, rate: g * y}
"""
    path = written(model, "model.yaml")
    assert malariafit.r0(path).r0_squared == pytest.approx(30)
    assert [each.state["x"] for each in malariafit.equilibria(path).endemic] == pytest.approx([29 / 32])
    assert malariafit.bifurcation(path).direction == "forward"


def test_impossible_values_are_refused():
    with pytest.raises(MalariafitError, match="rho is 2"):
        malariafit.r0("two_latency", {"rho": 2})
    with pytest.raises(MalariafitError, match='Did you mean "beta_h"'):
        malariafit.r0("two_latency", {"betah": 2})


_PIECES = [
    "x",
    "y",
    "t",
    "pi",
    "0",
    "1",
    "9",
    "1e308",
    ".5",
    "exp",
    "log",
    "sqrt",
    "max",
    "lambda",
    "'a'",
    "é",
    *"+-*/^(),.[]= \n#",
]


@given(st.lists(st.sampled_from(_PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_is_an_expression_or_a_clear_error(text):
    try:
        assert parse(text, {"x": symbol("x"), "y": symbol("y")}).free_symbols <= {symbol("x"), symbol("y")}
    except MalariafitError as error:
        assert str(error).endswith((".", "?"))


@given(
    st.recursive(
        st.sampled_from(["x", "0", "2", "-1", "60", "1e200"]),
        lambda inner: (
            st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
            | st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "abs", "cos"]), inner)
            | st.builds("max({},{})".format, inner, inner)
        ),
    )
)
def test_wild_arithmetic_is_finite_or_a_clear_error(text):
    try:
        result = parse(text, {"x": symbol("x")})
    except MalariafitError as error:
        assert str(error).endswith(".")
    else:
        assert result.free_symbols or np.isfinite(float(result))
