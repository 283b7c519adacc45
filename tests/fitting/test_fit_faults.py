"""Small fits on which an algorithm's own answer is wrong, and runs of which a part fails."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import FAULTS, FORMAT_1, command, edit, sis_study
from scipy import optimize, stats
from scipy.integrate import solve_ivp

import malariafit
from malariafit import MalariafitError
from malariafit.analysis.sensitivity import prcc
from malariafit.api.fit import place_for
from malariafit.fitting.checks import recovery
from malariafit.fitting.inference import search
from malariafit.workflow.jobs import file_of
from malariafit.workflow.manifest import Manifest
from malariafit.workflow.runner import run_job

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
ANALYSES = yaml.safe_load((FAULTS / "config.yaml").read_text())["analyses"]


def keys_of(name, **changes):
    keys = ANALYSES[name] | changes
    return FAULTS / keys.pop("data"), keys | {"model": FAULTS / keys["model"]}


def fitted(name, **changes):
    data, keys = keys_of(name, **changes)
    return malariafit.fit(data, **keys)


def draws(fit, name):
    return fit.posterior.posterior[name].values.ravel()


def edited_model(written, name, old, new):
    text = (FAULTS / name).read_text()
    assert old in text
    return written(text.replace(old, new), "model.yaml")


def test_a_parameter_that_is_set_from_others_keeps_its_bounds():
    fit = fitted("capped")
    estimates = fit.summary["least_squares"]["estimates"]
    assert fit.summary["converged"] and 0.499 < (draws(fit, "ratio") * draws(fit, "gamma")).max() <= 0.5
    assert (
        0.499 < estimates["ratio"] * estimates["gamma"] <= 0.5 and "at a bound" in fit.summary["least_squares"]["note"]
    )


@pytest.fixture(scope="module")
def outbreak():
    return fitted("wide_noise")


def test_least_squares_finds_the_noise_and_the_errors_that_scipy_does(outbreak):
    counts = pd.read_csv(FAULTS / "outbreak.csv").cases.to_numpy()

    def expected(_, beta, gamma):
        def rates(_, y):
            return [-2 * beta * y[0] * y[1] / 5000, 2 * beta * y[0] * y[1] / 5000 - gamma * y[1]]

        days = np.arange(len(counts) + 1)
        return -np.diff(solve_ivp(rates, days[[0, -1]], [4995, 5], t_eval=days, rtol=1e-10).y[0])

    best, covariance = optimize.curve_fit(expected, None, counts, (0.3, 0.2))
    noise = np.sqrt(np.mean((counts - expected(None, *best)) ** 2))
    aic = 6 - 2 * stats.norm.logpdf(counts, expected(None, *best), noise).sum()
    table = outbreak.table("least_squares").set_index("parameter")
    assert table.estimate[["beta", "gamma", "noise_sd"]].tolist() == pytest.approx([*best, noise], rel=1e-4)
    assert (noise, outbreak.summary["least_squares"]["aic"]) == pytest.approx((8.089, aic), abs=1e-3)
    errors = np.sqrt(np.diag(covariance) * (len(counts) - 2) / len(counts))
    assert table.standard_error[["beta", "gamma"]].tolist() == pytest.approx(errors, rel=0.01)


def test_a_finished_outbreak_does_not_sustain_itself(outbreak):
    from malariafit.report.wording import sentence

    r0 = outbreak.summary["r0"]
    assert r0["median"] == pytest.approx(np.median(2 * draws(outbreak, "beta") / draws(outbreak, "gamma")))
    assert r0["p_above_1"] == r0["p_outbreak_ends"] == 1
    assert sentence("answers.html", "transmission", outbreak._findings.summary).startswith("Not any more.")


def test_a_thin_ridge_is_explored_to_its_ends_and_its_combination_is_named():
    fit = fitted("product")
    shares = np.log(np.quantile(draws(fit, "a"), [0.025, 0.5, 0.975]) / 0.02) / np.log(50)  # a is log-uniform
    assert fit.summary["converged"] and shares == pytest.approx([0.025, 0.5, 0.975], abs=0.025)
    assert shares[2] - shares[0] == pytest.approx(0.95, abs=0.015)
    assert set(fit.table("parameters").learned) == {"only in combination"}
    (combination,) = fit.summary["combinations"]
    assert (combination["expression"], combination["value"]["median"]) == ("a * b", pytest.approx(0.02, rel=0.005))
    assert fit.table("least_squares").standard_error.isna().all() and fit.summary["r0"]["p_outbreak_ends"] == 0


@pytest.mark.parametrize(("rate", "expression"), [("a^2 / b / 50", "a^2 / b"), ("(a + 2 * b) / 50", "a + 2 * b")])
def test_other_combinations_are_named_whatever_the_priors(written, rate, expression):
    priors = {"a": "lognormal(0.5, 1)", "b": "lognormal(0.25, 0.2)", "gamma": "lognormal(0.01, 0.5)"}
    fit = fitted("product", model=edited_model(written, "product.yaml", "a * b", rate), priors=priors, preview=True)
    assert [each["expression"] for each in fit.summary["combinations"]] == [expression]
    assert fit.summary["parameters"]["gamma"]["learned"] == "learned from the data"


@pytest.mark.parametrize("shape", ["abs(t - 558) / 1.5", "(t^2 - 1116 * t + 558^2) / 1.27"])
def test_a_fit_sees_a_short_round(written, shape):
    model = edited_model(written, "short_round.yaml", "abs(t - 558) / 1.5", shape)
    found = fitted("short_round", model=model, sampler={"walkers": 8, "starts": 1}).summary["parameters"]
    for name, truth in {"beta": 0.02, "strength": 1}.items():
        assert found[name]["lower"] < truth < found[name]["upper"] < 1.1 * truth
        assert found[name]["learned"] == "learned from the data"


def test_a_model_may_start_empty():
    counts = pd.read_csv(FAULTS / "arrivals.csv").cases
    assert np.median(draws(fitted("empty_start"), "arrivals")) == pytest.approx(counts.mean(), rel=0.01)


@pytest.mark.parametrize("name", ["r0", "draw", "chain"])
def test_a_name_that_the_results_use_is_refused_before_sampling(written, name):
    data, keys = keys_of("rate_named_r0", model=edited_model(written, "rate_named_r0.yaml", "r0", name))
    with pytest.raises(MalariafitError, match=f"priors.{name}: .*Rename the parameter"):
        place_for(data, {}, keys | {"priors": {name: "lognormal(0.01, 0.3)"}})


def test_r0_may_name_a_fixed_rate_or_r0_itself(written):
    fixed = fitted("rate_named_r0", priors={"beta": "lognormal(0.02, 0.3)"}, preview=True)
    assert fixed.table("reproduction").r0_median.to_numpy() == pytest.approx(2, rel=0.01)
    model = edited_model(written, "product.yaml", "a: 0.2, b: 0.1", "r0: 1.5, a: r0, b: gamma")
    itself = fitted("product", model=model, priors={"r0": "lognormal(1.5, 0.5)"}, preview=True)
    assert itself.summary["parameters"]["r0"]["median"] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"set": {"beta": "1 + ratio"}}, "set.*beta is .* 0 to 0.5"),
        ({"scenarios": {"all": [{"parameter": "cover", "date": "2023-03-10", "times": 3}]}}, "scenarios.all: .*cover"),
        ({"model": "unmarked_route.yaml", "set": {}, "priors": {"beta": "uniform(0, 1)"}}, "the flow from S to A"),
        ({"recipe": "programme", "model": "programme", "place": {"vector": {"indors": 1}}}, 'Did you mean "indoors"'),
    ],
)
def test_what_can_be_known_before_sampling_is_refused_then(changes, expected):
    data, keys = keys_of("capped", **changes)
    with pytest.raises(MalariafitError, match=expected):
        place_for(data, {}, keys)


def test_a_fit_that_empties_a_compartment_is_refused_and_a_forecast_that_would_is_left_out(written):
    def with_doses(doses):
        model = edited_model(written, "product.yaml", "cases:", f"  - {{from: S, to: I, rate: '{doses}'}}\ncases:")
        return fitted("product", model=model, priors={"a": "lognormal(0.2, 0.01)"}, preview=True)

    with pytest.raises(MalariafitError, match="empties S"):
        with_doses("400 * max(0, tanh(t - 1000))")
    fit = with_doses("400 * max(0, tanh(t - 1100))")
    assert "empties S" in fit.summary["failed_parts"]["the forecast"] and fit.summary["forecast"]["periods"] == 0
    assert fit.summary["parameters"]["a"]["median"] == pytest.approx(0.2, rel=0.01) and fit.figure("fit")


def test_every_part_that_fails_is_listed_and_the_rest_stands(monkeypatch):
    monkeypatch.setattr(prcc, "_prcc_rows", lambda *_: 1 / 0)
    fit = fitted("scenario_past_a_bound", sensitivity={"outputs": ["S"], "samples": 64}, ranges={"beta": (0.1, 0.2)})
    (warning,) = [text for text in fit.warnings if "could not be computed" in text]
    assert (
        "the PRCCs: the numerics broke down" in warning and '"more_cover": it takes cover beyond its bounds' in warning
    )
    assert set(fit.table("scenario_totals").scenario) == {"baseline", "half_beta"} and fit.summary["r0"]["median"] > 1


def test_recovery_keeps_a_narrow_prior():
    data, keys = keys_of("product", priors={"b": "uniform(0.10001, 0.10004)"})
    prior = recovery._with_fixed_priors(place_for(data, {}, keys).setup).problem().priors["b"]
    assert (prior.a, prior.b) == (0.10001, 0.10004)


def test_a_blank_first_period_does_not_move_time_zero(written):
    lines = (FAULTS / "outbreak.csv").read_text().splitlines()
    blank = written("\n".join([lines[0], "2023-03-01,", *lines[2:]]))
    data, keys = keys_of("wide_noise", preview=True)
    ours, theirs = malariafit.fit(blank, **keys), malariafit.fit(data, **keys, exclude="2023-03-01")
    assert ours.summary["least_squares"]["estimates"] == pytest.approx(
        theirs.summary["least_squares"]["estimates"], rel=1e-3
    )


def test_read_series_takes_a_table():
    (series,) = malariafit.read_series(pd.read_csv(FAULTS / "outbreak.csv"))
    assert series.cases[:3] == (6, 7, 9)
    with pytest.raises(MalariafitError, match="a dict cannot be read"):
        malariafit.read_series({})


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(sis_study(tmp_path / "study"))
    return shutil.copytree(FAULTS, tmp_path / "study", dirs_exist_ok=True)


def write_config(study, **analyses):
    (study / "config.yaml").write_text(yaml.safe_dump({"preview": True, "analyses": analyses}))


HOPELESS = ANALYSES["wide_noise"] | {"set": {"cover": 1}, "label": "Here"}


def test_a_bad_scenario_or_analysis_leaves_the_rest_and_the_report(study):
    write_config(study, bad=HOPELESS, good=ANALYSES["scenario_past_a_bound"] | {"label": "Here"})
    edit(study / "config.yaml", "half_beta:", "2023-03-10:")
    edit(study / "config.yaml", "lognormal(1.4, 0.15)", "lognormal(1.7, 0.15)")
    listed = [line for line in command("snakemake").stderr.splitlines() if line.startswith("not computed: ")]
    assert [line.split(": ")[1] for line in listed] == ["Here (bad)", "Here (good)"]
    page, outcome = (study / "results/report.html").read_text(), json.loads((study / "results/report.json").read_text())
    assert "more cases than the model can produce" in page and "it takes cover beyond its bounds" in page
    assert outcome["warnings"].keys() == {"Here (bad)", "Here (good)"}
    assert set(pd.read_csv(study / "results/good/tables/scenarios.csv").scenario) == {"baseline", "2023-03-10"}


def test_a_run_in_which_no_fit_succeeds_fails_each_time_and_lists_each(study):
    write_config(study, first=HOPELESS, second=HOPELESS)
    for arguments in (["snakemake"], ["snakemake"], ["malariafit", "run"]):
        said = command(*arguments, status=2).stderr
        assert "Here (first): the series has more" in said and "Here (second): the series has more" in said
    assert (study / "results/report.html").is_file()


def test_a_draw_that_beats_least_squares_mends_all_its_files(study, monkeypatch):
    write_config(study, one=ANALYSES["wide_noise"])
    command("snakemake", "--until", "ingest")
    with monkeypatch.context() as patch:
        patch.setattr(search, "polished", lambda target, found: found)  # which leaves the noise on its grid
        run_job("least_squares", study / "results" / file_of("one/least_squares"))
    folder = study / "results" / "one"
    assert json.loads((folder / "least_squares.json").read_text())["least_squares"]["aic"] > 300
    run_job("mcmc", study / "results" / file_of("one/mcmc"))
    for file in ("least_squares.json", "fit.json"):
        assert json.loads((folder / file).read_text())["least_squares"]["aic"] == pytest.approx(286.755, abs=1e-3)
    assert (
        "8.089" in (folder / "tables/least_squares.csv").read_text()
        and "8.089" in (folder / "least_squares.txt").read_text()
    )
    entry = Manifest(study / "results").entry("one/least_squares")
    assert Manifest(study / "results").is_current("one/least_squares", entry.key)


def test_controls_from_the_model_files_start_say_so_and_have_no_dates():
    from malariafit.report.wording import sentence

    priors = {"beta": "lognormal(0.25, 0.5)"}
    control = {"start": "model_file", "draws": 8}
    fit = malariafit.fit(
        FORMAT_1 / "weekly.csv", model=FORMAT_1 / "sis.yaml", priors=priors, control=control, preview=True
    )
    assert fit.table("schedule").start.isna().all() and fit.table("schedule").month.tolist() == [1, 2, 3]
    assert "model file's initial values" in fit.figure("control_cases").axes[0].get_xlabel()
    assert "model file's initial values" in sentence("estimation.html", "optimisation", fit._findings.control)


def test_a_reports_optimal_control_beats_its_constant_one_and_agrees_with_its_trade_off(written):
    days = pd.date_range("2023-01-01", periods=61)
    new = np.diff(malariafit.simulate(FAULTS / "late_outbreak.yaml", horizon=61, points=62)["cumulative_cases"])
    counts = pd.DataFrame({"date": days, "cases": np.random.default_rng(0).poisson(new)})
    keys = {"priors": {"beta": "lognormal(0.9, 0.2)"}, "noise": "poisson", "cumulative": False}
    fit = malariafit.fit(
        counts, model=FAULTS / "late_outbreak.yaml", control={"start": "model_file", "draws": 8}, **keys
    )
    outcomes, tradeoff = fit.table("control_outcomes").set_index("schedule"), fit.table("control_tradeoff")
    assert outcomes.J_mean["each_draw"] <= outcomes.J_mean["expected"] < min(outcomes.J_mean["constant"], 55439 * 1.02)
    assert tradeoff.set_index("weight_factor").cases_averted_mean[1] == pytest.approx(
        outcomes.cases_averted_mean["expected"]
    )
