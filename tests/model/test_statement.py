"""What is exported says what the model does: each formula is read back, and set against the model's own numbers."""

import re
import xml.etree.ElementTree as xml

import numpy as np
import pytest
import sympy as sp
from conftest import ROOT, SIS, command, monthly
from hypothesis import given, settings
from hypothesis import strategies as st
from latex_reader import Reader, equations_in
from scipy import stats

import malariafit
from malariafit.analysis import statement
from malariafit.api.exporting import exported
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.model.expressions import parse, symbol
from malariafit.model.loading import catalogue, load_model
from malariafit.model.model import evaluator
from malariafit.model.notation.printing import Printer, Symbols
from malariafit.report.bibliography import references
from malariafit.report.manuscript.latex import of_passage
from malariafit.report.wording import mathml

pytestmark = pytest.mark.slow
AWKWARD = """
name: awkward
time_unit: day
compartments: {S: 990, E: 5, I: 5, S_h: 1, Sh: 1}
infected: [E, I]
parameters: {beta1: 0.3, beta_1: 0.2, lambda: 0.1, K: 2e-7, e: 0.5, gamma: 1/10}
definitions: {N: S + E + I, season: exp(1) * (1 + cos(2 * pi * t)^2)}
flows:
  - {name: infection, from: S, to: E, rate: -(u1 - 1) * beta1 * S * I / N * season, new_infection: true}
  - {from: E, to: I, rate: lambda * E, stages: 3}
  - {from: I, to: S, rate: gamma * I - (K - e * u1^2) * I}
  - {from: S_h, to: Sh, rate: beta_1 * S_h / (2 / 3)}
  - {from: I, to: S, rate: "min(beta_1, u1) * abs(Sh - S_h) * I"}
cases: [infection]
controls: {u1: {max: 0.9, weight: 50}}
objective: {burden: I - E / 2, horizon: 100}
"""


@pytest.fixture(scope="module", params=[*catalogue(), "sis", "awkward"])
def case(request, tmp_path_factory):
    """A model, and the equations of its export."""
    path = tmp_path_factory.mktemp("model") / "awkward.yaml"
    path.write_text(AWKWARD)
    name = str({"sis": SIS, "awkward": path}.get(request.param, request.param))
    return load_model(name), equations_in(exported(name, "latex", {}, None, None).decode())


def random_point(model, seed):
    rng = np.random.default_rng(seed)
    names = [*model.compartments, *model.parameters, *model.controls, *model.file.inputs, "t"]
    return {name: rng.uniform(0.2, 0.8) for name in names}


def reader_of(model, equations, point, more=()):
    symbols = Printer(model).symbols
    return Reader({symbols[name]: float(value) for name, value in point.items()} | dict(more), equations), symbols


def derivative(of):
    return rf"\frac{{\mathrm{{d}}{of}}}{{\mathrm{{d}}t}}"


@pytest.mark.parametrize("seed", [1, 2])
def test_the_exported_equations_give_the_models_own_rates(case, seed):
    model, equations = case
    point = random_point(model, seed)
    reader, symbols = reader_of(model, equations, point)
    read = [reader.of(derivative(symbols[name])) for name in model.compartments]
    assert read == pytest.approx(evaluator(model.rates.values())(point), rel=1e-9)
    assert reader.of(r"\text{new cases}") == pytest.approx(evaluator([model.incidence])(point)[0], rel=1e-9)


def test_r0_in_factors_is_the_spectral_radius(case):
    model, equations = case
    if model.name == "programme":
        assert r"\mathcal{R}_{0}" not in equations  # it is too long, and the export says so
        return
    rng, numbers = np.random.default_rng(3), [name for name, value in model.parameters.items() if value.is_number]
    values = model.values({name: model.values()[name] * rng.uniform(0.8, 1) for name in numbers})
    point = {name: values[name][0] for name in [*model.parameters, *model.file.inputs]}
    start = {f"{Printer(model).symbols[name]}(0)": float(values[name][0]) for name in model.compartments}
    reader, _ = reader_of(model, equations, point, start)
    assert reader.of(r"\mathcal{R}_{0}") == pytest.approx(mean_r0(model, values)[0], rel=1e-9)


def test_the_adjoints_and_the_conditions_are_finite_differences_of_the_hamiltonian(case):
    model, equations = case
    if not model.burden:
        assert not any("mathcal{G}" in left for left in equations)
        return
    point, symbols = random_point(model, 4), Printer(model).symbols
    adjoints = np.random.default_rng(5).normal(size=len(model.compartments))
    letter = r"\psi" if "lambda" in model.names else r"\lambda"
    named = [f"{letter}_{{{symbols[name]}}}" for name in model.compartments]
    reader, _ = reader_of(model, equations, point, zip(named, map(float, adjoints), strict=True))
    parts = evaluator([model.burden, *model.rates.values()])

    def minus_slope(name):
        above, below = (parts(point | {name: point[name] + step}) @ [1, *adjoints] for step in (1e-6, -1e-6))
        return (below - above) / 2e-6

    for name, adjoint in zip(model.compartments, named, strict=True):
        assert reader.of(derivative(adjoint)) == pytest.approx(minus_slope(name), rel=1e-5, abs=1e-6)
    for name, control in model.file.controls.items():
        best = np.clip(minus_slope(name) / control.weight, 0, control.max)
        assert reader.of(rf"\mathcal{{G}}({symbols[name]})") == pytest.approx(minus_slope(name), rel=1e-5, abs=1e-6)
        assert reader.of(f"{symbols[name]}^{{*}}") == pytest.approx(best, abs=1e-6)


LEAVES = st.sampled_from(["beta", "gamma", "S", "I", "2", "0.5", "3e-7", "1"])
ARITHMETIC = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner),
        st.builds("({} / (1 + ({})^2))".format, inner, inner),
        st.builds("(-{})".format, inner),
        st.builds("tanh({})^2".format, inner),
    ),
    max_leaves=8,
)


@settings(max_examples=150)
@given(ARITHMETIC)
def test_any_arithmetic_keeps_its_brackets(text):
    model = load_model(SIS)
    point, printer = random_point(model, 6), Printer(model)
    expression, (reader, _) = parse(text, model.names), reader_of(model, {}, point)
    true = float(expression.subs({symbol(name): value for name, value in point.items()}))
    for written in (printer.latex(text), printer.latex(sp.sympify(expression))):
        assert reader.value(written) == pytest.approx(true, rel=1e-8, abs=1e-12)
        assert xml.fromstring(mathml(written)).tag == "math"


@given(st.sets(st.from_regex(r"(S|I|beta|Lam|Lambda|u)_?[h1]?_?[h1]?", fullmatch=True), max_size=8))
def test_no_two_names_share_a_symbol(names):
    symbols = Symbols(names)
    assert len({symbols[name] for name in names}) == len(names)


def test_the_stated_likelihood_is_the_one_that_is_fitted():
    """The AR(1) recursion and the negative binomial are followed from their LaTeX, period by period."""
    from malariafit.api.fit import place_for

    counts = np.random.default_rng(7).poisson(40 + 15 * np.sin(np.arange(24)))
    setup = place_for(monthly(counts), {}, {"trust_counts": True}).setup
    problem, stated = setup.problem(), statement.run(setup)
    (section,) = stated.sections_of("likelihood")
    text = "\n".join(map(of_passage, section.passages))
    assert r"\text{NegBin}\bigl(\text{mean } m_{k} \, \exp(z_{k}), \; \text{size } \mathrm{overdispersion}^{-2}" in text

    at = problem.evaluate(np.full((1, len(problem.names)), 0.2))
    own = {row.symbol: float(at.parameters[row.name][0]) for row in stated.quantities_in("calibration")}
    size, residual, read = own[r"\mathrm{overdispersion}"] ** -2, 0.0, []
    for count, expected in zip(counts, at.expected[0], strict=True):
        read.append(stats.nbinom.logpmf(count, size, size / (size + expected * np.exp(residual))))
        now = {"y_{k}": float(count), "m_{k}": float(expected), "z_{k}": residual}
        residual = Reader(own | now, equations_in(text)).of("z_{k + 1}")
    assert read == pytest.approx(problem.log_likelihoods(at)["cases"][0], rel=1e-9)
    assert set(stated.citations) <= references().keys()


def test_each_parameter_has_the_source_of_what_was_really_used():
    from malariafit.api.fit import place_for

    keys = {"set": {"mu_v": 2}, "priors": {"q": "lognormal(0.1, 0.2)"}, "sources": {"q": "A cohort"}}
    rows = {row.name: row for row in statement.run(place_for(monthly([30] * 24), {}, keys).setup).quantities}
    assert (rows["mu_v"].value, rows["mu_v"].source) == ("2", "Stated for this analysis")
    assert (rows["q"].value, rows["q"].source) == ("", "A cohort")
    assert "Agachew" in rows["omega"].source and rows["omega"].unit == "per month"
    assert all(row.source for row in rows.values())
    with pytest.raises(malariafit.MalariafitError, match='no quantity "omgea".*omega'):
        place_for(monthly([30] * 24), {}, {"sources": {"omgea": "A cohort"}})


def test_the_command_prints_or_writes_each_form(tmp_path):
    latex = command("malariafit", "export", SIS, "--to", "latex", "--set", "beta=0.45").stdout
    assert latex.startswith(r"\documentclass") and re.search(r"& beta & .* \$0\.45\$", latex)
    drawing = xml.fromstring(exported("ross_macdonald", "diagram", {}, None, None))
    assert drawing.tag.endswith("svg")
    exported(str(SIS), "diagram", {}, tmp_path / "flows.pdf", None)
    assert (tmp_path / "flows.pdf").read_bytes().startswith(b"%PDF")
    page = exported(str(ROOT / "src/malariafit/model/catalogue/vivax.yaml"), "html", {}, None, None).decode()
    assert "<mfrac>" in page and "http" not in page and 'id="ref-driessche2002"' in page
    with pytest.raises(malariafit.MalariafitError, match="ends in"):
        exported(str(SIS), "latex", {}, SIS, None)


def test_a_model_without_a_disease_free_state_says_why_it_has_no_r0(written):
    leaking = SIS.read_text().replace("flows:\n", "flows:\n  - {to: I, rate: 1}\n")
    assert "has no disease-free state" in exported(str(written(leaking, "m.yaml")), "latex", {}, None, None).decode()
